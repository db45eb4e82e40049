import { Workflow } from '@pipeloom/workspace';
import { isMainThread } from 'node:worker_threads';

export default new Workflow<{ n: number }>().addTask(({ n }) => ({ twice: n * 2, isMainThread }));
