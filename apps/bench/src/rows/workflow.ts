import { Workflow } from '@pipeloom/workspace';
import type { Row } from '../row.js';
import { f, g, tapable, tenNames } from './ten-names.js';

const timed = new Workflow<{ a: number }>()
  .addTask(f, { inputs: 'a', outputs: 'b' })
  .addTask(g, { inputs: 'b', outputs: 'c' })
  .addTask(f, { inputs: 'c', outputs: 'd' })
  .addTask(g, { inputs: 'd', outputs: 'e' })
  .addTask(f, { inputs: 'e', outputs: 'f' })
  .addTask(g, { inputs: 'f', outputs: 'g' })
  .addTask(f, { inputs: 'g', outputs: 'h' })
  .addTask(g, { inputs: 'h', outputs: 'i' })
  .addTask(f, { inputs: 'i', outputs: 'j' })
  .addTask(g, { inputs: 'j', outputs: 'k' });

export const row: Row = {
  work: 'ten tasks, each adding a name',
  unit: 'run',
  size: 100_000,
  targets: { tapable: 3 },
  contenders: {
    Pipeloom: tenNames(
      (start) => timed.run(start),
      (steps) => {
        const other = new Workflow();
        for (const { from, to, each } of steps) other.addTask(each, { inputs: from, outputs: to });
        return (start) => other.run(start);
      },
    ),
    tapable,
  },
};
