export type { CacheStore } from './cache/store.js';
export { storeConformance, type ConformanceTest } from './conformance/suite.js';
