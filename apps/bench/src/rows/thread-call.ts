import { inThreads } from '@pipeloom/remote/threads';
import type double from '../double.thread.js';
import { oneByOne, type Row } from '../row.js';

const onThread =
  (timeoutMs?: number): Row['contenders'][string] =>
  async () => {
    const step = inThreads<typeof double>(new URL('double.thread.js', import.meta.url), {
      threads: 1,
      timeoutMs,
    });
    return {
      run: oneByOne(
        (n) => step(n),
        (n) => n,
      ),
      close: () => step.close(),
    };
  };

// A call that can be aborted also opens a channel to its thread. Inside a stream's `map`, every call can be.
export const row: Row = {
  work: 'a trivial call to a thread and back, one at a time',
  unit: 'call',
  size: 3000,
  parallel: true,
  targets: {},
  noPeers: true,
  contenders: { 'a plain call': onThread(), 'one that can abort': onThread(60_000) },
};
