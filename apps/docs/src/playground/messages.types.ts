import type { StepDescription } from '@pipeloom/shared';

/** What the compiler answers to a source. */
export type Compiled = { readonly code: string } | { readonly error: string };

/** One call of `console`, or a word from the page itself. */
export interface Line {
  readonly channel: 'out' | 'err' | 'notice' | 'failure';
  readonly text: string;
}

/** What one step has done, over all runs of its pipeline. */
export interface Tally {
  started: number;
  done: number;
  failed: number;
  /** Runs that were cut short by an abort, or by the failure of another step. */
  stopped: number;
  /** The sum over its finished runs. */
  durationMs: number;
  /** The items through each port of a stream. */
  ins: Record<string, number>;
  outs: Record<string, number>;
  cacheHits: number;
  retries: number;
}

/** A pipeline that the example ran. */
export interface Trace {
  readonly description: StepDescription;
  /** By the step's place: `''` for the pipeline, `'/2'` for its third part, `'/2/0'` for the first part of that. */
  readonly tallies: Record<string, Tally>;
}

/** What the runner tells the page. */
export type Report =
  | { readonly type: 'line'; readonly line: Line }
  | { readonly type: 'traces'; readonly traces: readonly Trace[] }
  | { readonly type: 'done' }
  | { readonly type: 'failed'; readonly message: string };
