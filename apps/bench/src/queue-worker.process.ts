// One worker of the queue row or of the soak. It ends with its parent.
import { setTimeout as sleep } from 'node:timers/promises';
import { serve } from '@pipeloom/remote/bullmq';
import { Worker } from 'bullmq';
import type { Connection } from './queue/redis.js';
import { double, QUEUE, type WorkerKind } from './queue/workers.js';

const kind = process.argv[2] as WorkerKind;
const options = { connection: JSON.parse(process.argv[3]!) as Connection, concurrency: 16 };

if (kind === 'pipeloom') await serve(QUEUE, double, options);
else if (kind === 'by-hand')
  await new Worker<number>(QUEUE, async (job) => double(job.data), options).waitUntilReady();
else {
  // Slow enough that a worker is always in mid-job when it is killed.
  const slowly = (n: number): Promise<number> => sleep(100, double(n));
  await serve(QUEUE, slowly, { ...options, worker: { lockDuration: 2000, stalledInterval: 500 } });
}

process.once('disconnect', () => process.exit());
process.send!('ready');
