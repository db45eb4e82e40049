import { END, PipelineError } from '@pipeloom/shared';
import type { Outlet } from '../engine/connection.js';

/** Why an output does not take an item, if it does not. */
export function refusalOf(outlet: Outlet, item: unknown): PipelineError | undefined {
  if (outlet.closed) {
    return new PipelineError(
      'CLOSED',
      `pushed to "${outlet.name}" after it was closed. Push before calling close, and before the stream ends.`,
    );
  }
  if (item !== END) return undefined;
  return new PipelineError(
    'INVALID_OUTPUT',
    `pushed END to "${outlet.name}". Check what pop gives for END, and return or call close to end an output.`,
  );
}
