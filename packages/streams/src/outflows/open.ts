import type { Stage } from '../engine/stage.js';
import { nodeOutflow, type NodeWritable } from './node-writable.js';
import type { Outflow } from './outflow.js';
import { webOutflow } from './web-writable.js';

export function isWritable(target: unknown): boolean {
  const { getWriter, write, end, on } = Object(target) as Record<string, unknown>;
  return typeof getWriter === 'function' || [write, end, on].every((method) => typeof method === 'function');
}

export function openOutflow(target: unknown, stage: Stage): Outflow {
  return 'getWriter' in (target as object)
    ? webOutflow(target as WritableStream<unknown>, stage)
    : nodeOutflow(target as NodeWritable, stage);
}

/** Writes what the stream's input holds, as far as the writable wants it. Says whether that was all of it. */
export function writeInput(stage: Stage, outflow: Outflow): boolean {
  const inlet = stage.ins[0]!;
  for (let link; (link = inlet.next());) {
    if (!outflow.ready || outflow.failure) return false;
    outflow.write(link.shift());
    if (!stage.spend(1)) return false;
  }
  return inlet.open === 0;
}

/** What a writable is aborted with. */
export function abortReason({ host }: Stage): unknown {
  return host.failure?.error ?? host.stopReason();
}
