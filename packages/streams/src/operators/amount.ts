import { aCount, checkValue } from '@pipeloom/shared/internal';

/** Refuses what is no number of items. */
export function checkAmount(amount: unknown, kind: string): void {
  checkValue(
    'its count',
    amount,
    ['a whole number from 0 up, or Infinity', (n) => n === 0 || aCount[1](n)],
    kind,
  );
}
