import { wrap } from '@pipeloom/exec-wrapper';
import * as cockatiel from 'cockatiel';
import { oneByOne, seasoned, type Row } from '../row.js';
import { ASYNC_ARITHMETIC } from './numbers.js';

export const row: Row = {
  work: 'a call that succeeds, under a fallback and a retry',
  unit: 'call',
  size: 200_000,
  targets: { cockatiel: 4 },
  contenders: {
    Pipeloom: seasoned(ASYNC_ARITHMETIC, (f) => {
      const guarded = wrap(f, { error: [{ errorClass: Error, handler: () => 0 }], retry: { attempts: 3 } });
      return oneByOne(
        (i) => guarded(i),
        (n) => n,
      );
    }),
    cockatiel: seasoned(ASYNC_ARITHMETIC, (f) => {
      const policy = cockatiel.wrap(
        cockatiel.fallback(cockatiel.handleAll, () => 0),
        cockatiel.retry(cockatiel.handleAll, { maxAttempts: 2 }),
      );
      return oneByOne(
        (i) => policy.execute(() => f(i)),
        (n) => n,
      );
    }),
  },
};
