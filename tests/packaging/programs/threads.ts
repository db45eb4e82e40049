import { inThreads } from '@pipeloom/remote/threads';
import { Workflow } from '@pipeloom/workspace';
import { resolve } from 'node:path';

const far = inThreads<(input: { n: number }) => { twice: number; isMainThread: boolean }>(
  resolve('thread-step.mjs'),
  { threads: 1 },
);

new Workflow<{ n: number }>()
  .addTask(far, { inputs: { n: 'n' } })
  .run({ n: 21 })
  .then((workspace) => console.log(JSON.stringify(workspace)))
  .finally(() => far.close());
