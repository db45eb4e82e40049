import { BasePipeline, processPipe } from '@pipeloom/class-pipeline';
import { wrapSync } from '@pipeloom/exec-wrapper';
import { map, port, StreamWorkflow } from '@pipeloom/streams';
import { Workflow } from '@pipeloom/workspace';
import { oneByOne, seasoned, type Row } from '../row.js';
import { ARITHMETIC, type Arithmetic } from './numbers.js';

type Host = { run(start: { a: number }): Promise<{ b: number }> };

const hosted = (build: (f: Arithmetic['f']) => Host): Row['contenders'][string] =>
  seasoned(ARITHMETIC, ({ f }) => {
    const host = build(f);
    return oneByOne(
      (a) => host.run({ a }),
      ({ b }) => b,
    );
  });

const host = (): Workflow<{ a: number }> => new Workflow<{ a: number }>();

// What a line costs beyond the first is the cost of crossing into that model and out again.
export const row: Row = {
  work: 'a workflow whose one task is a function, or that function inside a model',
  unit: 'run',
  size: 20_000,
  targets: {},
  noPeers: true,
  contenders: {
    'a function': hosted((f) => host().addTask(f, { inputs: 'a', outputs: 'b' })),
    'in a wrapper': hosted((f) => host().addTask(wrapSync(f, {}), { inputs: 'a', outputs: 'b' })),
    'in a workflow': hosted((f) => host().addTask(host().addTask(f, { inputs: 'a', outputs: 'b' }))),
    'in a class pipeline': hosted((f) => {
      class Inner extends BasePipeline {
        static override pipeline = ['toB'] as const;
        static toB = processPipe(({ a }: { a: number }) => ({ b: f(a) }));
      }
      return host().addTask(Inner);
    }),
    'in a stream workflow': seasoned(ARITHMETIC, ({ f }) => {
      const inner = new StreamWorkflow({ ins: { a: port<number>() }, outs: { b: port<number>() } });
      inner.ins.a.pipe(map(f)).pipe(inner.outs.b);
      const outer = new Workflow<{ a: number[] }>().addTask(inner);
      return oneByOne(
        (a) => outer.run({ a: [a] }),
        ({ b }) => b[0]!,
      );
    }),
  },
};
