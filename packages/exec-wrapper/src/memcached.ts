export type { MemcachedClient, MemcachedNode } from './stores/memcached-backend.js';
export { MemcachedCache, type MemcachedCacheOptions } from './stores/memcached-cache.js';
export type { ServerCacheOptions } from './stores/server-cache.js';
