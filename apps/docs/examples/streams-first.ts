import {
  map,
  partition,
  port,
  reduce,
  StreamWorkflow,
} from '@pipeloom/streams';

const parity = new StreamWorkflow({
  name: 'parity',
  ins: { numbers: port<number>() },
  outs: { halves: port<number>(), oddSum: port<number>() },
});

const split = parity.ins.numbers.pipe(
  partition((n) => n % 2 === 0, { name: 'isEven' }),
);
split.outs.pass
  .pipe(map((n) => n / 2, { name: 'halve' }))
  .pipe(parity.outs.halves);
split.outs.fail
  .pipe(reduce((sum, n) => sum + n, 0, { name: 'add' }))
  .pipe(parity.outs.oddSum);

console.log(await parity.run({ numbers: [1, 2, 3, 4, 5, 6, 7] }));
