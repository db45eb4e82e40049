import { PipelineError } from '@pipeloom/shared';
import { formatEntry, parseEntry } from './entry-text.js';
import type { Entry } from './entry.js';
import type { CacheSettings } from './options.js';
import { sha256 } from './sha256.js';
import type { Shelf } from './shelf.js';
import { LOAD, type CacheStore } from './store.js';

type Codec = typeof import('@pipeloom/shared/codec');

// Loaded on first use, so that a program that caches in memory never fetches or parses it.
let codec: Codec | undefined;
let loading: Promise<Codec> | undefined;

/** A shelf in any store but a `MemoryCache`. Its keys and entries are text that other processes can read. */
export function textShelf(store: CacheStore, prefix: string, { staleMs, timeoutMs }: CacheSettings): Shelf {
  const ready = (): Promise<Codec> =>
    (loading ??= import('@pipeloom/shared/codec').then(
      (loaded) => (codec = loaded),
      (error: unknown) => ((loading = undefined), Promise.reject(error)),
    ));
  const ask = async (question: () => unknown): Promise<unknown> => {
    const client = (store as { [LOAD]?(timeoutMs: number): Promise<unknown> })[LOAD]?.(timeoutMs);
    // Loading holds up the event loop, which must not count against the server.
    if (client) await Promise.all([client, ready()]);
    return inTime(question(), timeoutMs);
  };
  return {
    store,
    prefix,
    local: false,
    ready,
    keyOf: (text) => prefix + sha256(text),
    pack: (value) => codec!.encode(value),
    unpack: (data) => codec!.decode(data as string),
    async read(key): Promise<Entry | undefined> {
      // Also when the store fails: callers that share the execution get their copies through the encoding.
      const text = await ask(() => store.get(key)).finally(ready);
      return text == null ? undefined : parseEntry(key, text);
    },
    async write(key, entry, ttlMs): Promise<void> {
      const keepMs = ttlMs + staleMs > Number.MAX_SAFE_INTEGER ? undefined : Math.ceil(ttlMs + staleMs);
      // Keyv does not reject when its adapter fails.
      if ((await ask(() => store.set(key, formatEntry(key, entry), keepMs))) === false)
        throw new Error('the store did not take the entry.');
    },
    remove: (key) => ask(() => store.delete(key)),
  };
}

function inTime(answer: unknown, timeoutMs: number): unknown {
  if (timeoutMs === Infinity) return answer;
  let timer: ReturnType<typeof setTimeout>;
  return new Promise((resolve, reject) => {
    const detail = `had no answer from its cache within ${timeoutMs} ms. Check the store, or raise cache.timeoutMs.`;
    timer = setTimeout(() => reject(new PipelineError('TIMEOUT', detail)), timeoutMs);
    Promise.resolve(answer).then(resolve, reject);
  }).finally(() => clearTimeout(timer));
}
