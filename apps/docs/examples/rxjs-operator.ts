import { toOperator } from '@pipeloom/streams/rxjs';
import { Workflow } from '@pipeloom/workspace';
import { lastValueFrom, map, of, toArray } from 'rxjs';

const price = new Workflow<{ net: number }>({ name: 'price' })
  .addTask((net) => net / 5, { inputs: 'net', outputs: 'tax' })
  .addTask((net, tax) => net + tax, {
    inputs: ['net', 'tax'],
    outputs: 'gross',
  });

const gross$ = of({ net: 10 }, { net: 25 }, { net: 40 }).pipe(
  toOperator(price, { concurrency: 2 }),
  map(({ gross }) => gross),
);

console.log(await lastValueFrom(gross$.pipe(toArray())));
