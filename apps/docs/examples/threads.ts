import { inThreads } from '@pipeloom/remote/threads';
import { map, port, StreamWorkflow } from '@pipeloom/streams';
import type countPrimes from './threads.primes.js';

const count = inThreads<typeof countPrimes>(
  new URL('./threads.primes.js', import.meta.url),
  {
    name: 'countPrimes',
    threads: 2,
  },
);

const primes = new StreamWorkflow({
  name: 'primes',
  ins: { limits: port<number>() },
  outs: { counts: port<number>() },
});
primes.ins.limits.pipe(map(count, { concurrency: 4 })).pipe(primes.outs.counts);

console.log(await primes.run({ limits: [100, 10_000, 1_000_000] }));
await count.close();
