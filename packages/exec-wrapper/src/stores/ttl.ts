import { PipelineError } from '@pipeloom/shared';
import { preview } from '@pipeloom/shared/internal';
import { aTtl } from '../cache/store.js';

/** Refuses a lifetime that one server would read as "for ever" and another as "already over". */
export function checkTtl(ttlMs: unknown, store: string): void {
  if (aTtl[1](ttlMs)) return;
  const detail = `needs "ttlMs" to be ${aTtl[0]}, but got ${preview(ttlMs)}.`;
  throw new PipelineError('INVALID_INPUT', detail, { path: [store] });
}
