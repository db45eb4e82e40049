import { wrap, type CacheStore } from '@pipeloom/exec-wrapper';

const refuse = () => Promise.reject(new Error('Connection refused'));
const store: CacheStore = { get: refuse, set: refuse, delete: refuse };

const square = wrap((n: number) => n * n, {
  name: 'square',
  cache: { store, onError: (error) => console.log(error.code, error.message) },
});

console.log(await square(12));
