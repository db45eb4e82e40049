import { fork } from 'node:child_process';
import { nextMessage } from '../children.js';
import type { Cost } from '../growth.process.js';

/** A job's cost at its size, and at ten times that. */
export interface Growth {
  readonly name: string;
  readonly heapMb?: number | undefined;
  readonly costs: readonly [Cost, Cost];
}

const REPEAT_FOR_MS = 1500;

export async function* measureGrowth(scale: number): AsyncGenerator<Growth> {
  const { GROWTH_JOBS } = await import('./jobs.js');
  for (const [name, { size, heapMb }] of Object.entries(GROWTH_JOBS)) {
    const costAt = (times: number): Promise<Cost> => {
      const args = [name, Math.ceil(size * scale) * times, REPEAT_FOR_MS * scale].map(String);
      const execArgv = heapMb ? [`--max-old-space-size=${heapMb}`] : [];
      return nextMessage(fork(new URL('growth.process.js', import.meta.url), args, { execArgv }));
    };
    yield { name, heapMb, costs: [await costAt(1), await costAt(10)] };
  }
}
