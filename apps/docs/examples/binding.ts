import { Workflow } from '@pipeloom/workspace';

function range(values: number[]): [number, number] {
  return [Math.min(...values), Math.max(...values)];
}

function measure({ from, to }: { from: number; to: number }) {
  return { width: to - from, middle: (from + to) / 2 };
}

const weather = new Workflow<{ readings: number[] }>({ name: 'weather' })
  // A list takes the values of an array or a generator, in order.
  .addTask(range, { inputs: 'readings', outputs: ['low', 'high'] })
  // A record renames: the new name is on the left, and its source on the right.
  .addTask(measure, {
    inputs: { from: 'low', to: 'high' },
    outputs: { swing: 'width' },
  })
  // With neither, a task gets the workspace, and what it returns is merged.
  .addTask(({ swing }) => ({ steady: swing < 5 }), { name: 'judge' });

console.log(weather.runSync({ readings: [12, 19, 15] }));
