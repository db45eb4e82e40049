export type { RedisClient } from './stores/redis-backend.js';
export { RedisCache, type RedisCacheOptions } from './stores/redis-cache.js';
export type { ServerCacheOptions } from './stores/server-cache.js';
