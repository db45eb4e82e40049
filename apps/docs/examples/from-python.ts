import { Workflow } from '@pipeloom/workspace';

function* sumAndProduct(a: number, b: number) {
  yield a + b;
  yield a * b;
}

const workflow = new Workflow<{ a: number; b: number }>()
  .addTask(sumAndProduct, { inputs: ['a', 'b'], outputs: ['c', 'd'] })
  .addTask((workspace, a) => workspace.b * a, {
    inputs: ['*', 'a'],
    outputs: 'f',
  });

console.log(workflow.runSync({ a: 1, b: 2 }));
