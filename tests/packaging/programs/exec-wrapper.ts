import { MemoryCache, wrap } from '@pipeloom/exec-wrapper';

let calls = 0;

export const length = wrap((text: string) => (calls++, text.length), {
  pre: [([text]) => [text.trim()]],
  cache: { store: new MemoryCache() },
});

// @ts-expect-error The function takes a string.
export const misuse = () => length(1);

length(' four ').then(async (first) => console.log(JSON.stringify([first, await length('four'), calls])));
