import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { nextMessage } from '../children.js';
import type { Connection } from './redis.js';

export const QUEUE = 'bench';

/** How a worker process serves the queue. */
export type WorkerKind = 'pipeloom' | 'by-hand' | 'soak';

/** The work of each call. */
export const double = (n: number): number => n * 2;

/** Starts a worker process, and waits until it is connected. */
export async function startWorker(kind: WorkerKind, connection: Connection): Promise<ChildProcess> {
  const child = fork(new URL('queue-worker.process.js', import.meta.url), [kind, JSON.stringify(connection)]);
  await nextMessage(child);
  return child;
}

export async function killWorker(child: ChildProcess): Promise<void> {
  if (child.kill('SIGKILL')) await once(child, 'exit');
}
