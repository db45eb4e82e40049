import { MemoryCache, wrap } from '@pipeloom/exec-wrapper';

async function search(query: { text: string; limit: number }) {
  console.log('Searching for', query.text);
  await new Promise((resolve) => setTimeout(resolve, 100));
  return ['teapot', 'teacup', 'teaspoon'].slice(0, query.limit);
}

const cachedSearch = wrap(search, {
  cache: { store: new MemoryCache(), ttlMs: 60_000 },
});

// Equal data is one key, and calls that miss at once share one execution.
const [mine, yours] = await Promise.all([
  cachedSearch({ text: 'tea', limit: 2 }),
  cachedSearch({ limit: 2, text: 'tea' }),
]);

mine.length = 0; // Each caller has its own copy.
console.log(yours);
