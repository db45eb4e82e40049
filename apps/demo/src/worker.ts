// `npm run worker -- REDIS_URL`: assesses records for `npm start -- --queue REDIS_URL`. Start as many as you like.
import { serve } from '@pipeloom/remote/bullmq';
import { Assess } from './assess.js';
import { isRedisUrl } from './command-line.js';
import { QUEUE } from './elsewhere.js';

const url =
  process.argv.slice(2).find((arg) => arg !== '--queue') ?? process.env.REDIS_URL ?? 'redis://localhost:6379';

try {
  if (!isRedisUrl(url)) throw new Error('Usage: npm run worker -- redis://HOST:PORT');
  const worker = await serve(QUEUE, Assess, { connection: { url }, concurrency: 64 });
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void worker.close());
  console.error(`Serving "${QUEUE}". Stop with Ctrl-C.`);
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
