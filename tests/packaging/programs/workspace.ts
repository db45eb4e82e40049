import { Workflow } from '@pipeloom/workspace';

export const sum = new Workflow<{ a: number; b: number }>().addTask((a, b) => a + b, {
  inputs: ['a', 'b'],
  outputs: 'c',
});

// @ts-expect-error The workspace needs b.
export const misuse = () => sum.run({ a: 1 });

sum.run({ a: 1, b: 2 }).then((workspace) => console.log(JSON.stringify(workspace)));
