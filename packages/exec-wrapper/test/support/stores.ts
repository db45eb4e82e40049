import { MemoryCache } from '@pipeloom/exec-wrapper';
import { MemcachedCache } from '@pipeloom/exec-wrapper/memcached';
import { RedisCache } from '@pipeloom/exec-wrapper/redis';
import { afterAll, beforeAll, describe, onTestFinished } from 'vitest';
import { lacks, startMemcached, startRedis } from '../../../../tests/support/servers.js';

/** Long enough that a loaded machine does not make a miss of a hit. */
export const PATIENT_MS = 30_000;

const KINDS = {
  MemoryCache: {},
  RedisCache: { program: 'redis-server', start: startRedis, Store: RedisCache },
  MemcachedCache: { program: 'memcached', start: startMemcached, Store: MemcachedCache },
};

/** Declares a suite once for each kind of store, each with a server of its own. */
export function describeStores(kinds, declare) {
  for (const kind of kinds) {
    const { program, start, Store } = KINDS[kind];
    describe.skipIf(program && lacks(program))(kind, () => {
      let count = 0;
      const bench = {
        kind,
        server: undefined,
        /** A store with no entries, unless `prefix` is that of another. It is closed after the test. */
        open(options) {
          if (!Store) return new MemoryCache();
          const { host, port } = bench.server;
          const store = new Store({ host, port, prefix: `test${count++}:`, ...options });
          onTestFinished(() => store.close());
          return store;
        },
        /** A `cache` segment on such a store, and the errors that it is told of. */
        cache(options) {
          const errors = [];
          const onError = (error) => errors.push(error);
          return { errors, cache: { store: bench.open(), timeoutMs: PATIENT_MS, onError, ...options } };
        },
      };
      beforeAll(async () => void (bench.server = await start?.()));
      afterAll(() => bench.server?.stop());
      declare(bench);
    });
  }
}

export const ALL_STORES = Object.keys(KINDS);
export const SERVER_STORES = ['RedisCache', 'MemcachedCache'];
