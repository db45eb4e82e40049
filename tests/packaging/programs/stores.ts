// For a project that has neither `ioredis` nor `memcache`.
import { isPipelineError, wrap } from '@pipeloom/exec-wrapper';
import { MemcachedCache } from '@pipeloom/exec-wrapper/memcached';
import { RedisCache } from '@pipeloom/exec-wrapper/redis';

async function tryOut(Store: typeof RedisCache | typeof MemcachedCache) {
  let calls = 0;
  const dateOf = wrap((ms: number) => (calls++, new Date(ms)), {
    name: 'dateOf',
    cache: { store: new Store() },
  });
  const times = [(await dateOf(7)).getTime(), (await dateOf(7)).getTime()];
  const refused = await new Store({ fallback: false })
    .get('key')
    .catch((error) => isPipelineError(error) && error.code);
  return { times, calls, refused };
}

tryOut(RedisCache).then(async (redis) =>
  console.log(JSON.stringify({ redis, memcached: await tryOut(MemcachedCache) })),
);
