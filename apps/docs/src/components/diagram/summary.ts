import type { Tally } from '../../playground/messages.types.js';

export type StepState = 'waiting' | 'not run' | 'running' | 'stopped' | 'done' | 'failed';

const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

export const formatCount = (count: number): string =>
  count < 100_000 ? count.toLocaleString('en') : compact.format(count);

/** `live` is whether the example still runs. A step that failed once stays failed. */
export function stateOf(tally: Tally | undefined, live: boolean): StepState {
  if (!tally?.started) return live ? 'waiting' : 'not run';
  if (tally.started > tally.done + tally.failed + tally.stopped) return live ? 'running' : 'stopped';
  if (tally.failed > 0) return 'failed';
  return tally.stopped > 0 ? 'stopped' : 'done';
}

/** The line under a step's name: its state, its runs, their total time, and what its cache and retries did. */
export function summaryOf(tally: Tally | undefined, state: StepState): string {
  if (!tally?.started) return state;
  const { started, done, failed, stopped, durationMs, cacheHits, retries } = tally;
  const runs = formatCount(started);
  const some = state === 'failed' ? failed : state === 'stopped' && started - done - failed;
  const outcome = some ? `${formatCount(some)} of ${runs} ${state}` : `${state} ×${runs}`;
  return [
    started > 1 ? outcome : state,
    done + failed + stopped > 0 && formatTime(durationMs),
    cacheHits > 0 && `${formatCount(cacheHits)} cached`,
    retries > 0 && `${formatCount(retries)} ${retries === 1 ? 'retry' : 'retries'}`,
  ]
    .filter(Boolean)
    .join(' · ');
}

// A browser's clock ticks in tenths of a millisecond at best.
function formatTime(ms: number): string {
  if (ms < 0.05) return '<0.1 ms';
  return ms < 1000 ? `${ms.toFixed(ms < 10 ? 1 : 0)} ms` : `${(ms / 1000).toFixed(1)} s`;
}
