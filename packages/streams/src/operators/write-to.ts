import { PipelineError, type StepContext } from '@pipeloom/shared';
import { isThenable, preview } from '@pipeloom/shared/internal';
import { makeFor } from '../engine/calls.js';
import type { Runner, Stage } from '../engine/stage.js';
import type { NodeWritable } from '../outflows/node-writable.js';
import { abortReason, isWritable, openOutflow, writeInput } from '../outflows/open.js';
import type { Outflow } from '../outflows/outflow.js';
import type { Consumer } from '../streams/ports.types.js';
import { builtIn, type NameOptions } from './built-in.js';

/** A Node or web writable stream. */
export type WriteTarget<T> = WritableStream<T> | NodeWritable;

/**
 * Writes each item to a Node or web writable, at its pace. It ends the writable (never standard output or
 * error) and waits for the flush. On a failure it writes what came before, and then aborts the writable.
 *
 * @example
 * ```ts
 * text.pipe(writeTo(() => createWriteStream('report.txt')));
 * ```
 */
export function writeTo<T = unknown>(
  target: WriteTarget<T> | ((context: StepContext) => WriteTarget<T> | PromiseLike<WriteTarget<T>>),
  options?: NameOptions,
): Consumer<T> {
  if (typeof target !== 'function') checkTarget(target, ['writeTo']);
  return builtIn('writeTo', options, { outs: [] }, (stage) => write(stage, target));
}

function checkTarget(target: unknown, path?: string[]): void {
  if (isWritable(target)) return;
  throw new PipelineError(
    'INVALID_INPUT',
    `needs a Node or web writable, or a function that makes one, but got ${preview(target)}.`,
    { path },
  );
}

function write(stage: Stage, target: unknown): Runner {
  const made = typeof target === 'function';
  let outflow: Outflow | undefined;
  let opened: unknown;
  let ending = false;
  const open = (writable: unknown): void => {
    checkTarget(writable);
    outflow = openOutflow(writable, stage);
  };
  const start = (): void => {
    opened = true;
    const writable = made ? makeFor(stage, target) : target;
    if (isThenable(writable)) stage.track((opened = Promise.resolve(writable).then(open)));
    else open(writable);
  };
  const abort = (): unknown => outflow?.abort(abortReason(stage));
  return {
    pump() {
      if (!opened) start();
      if (!outflow) return;
      if (outflow.failure) throw outflow.failure.error;
      if (outflow.finished) return stage.finish();
      if (ending || !writeInput(stage, outflow)) return;
      // Aborting would drop what is buffered, so a failure waits until that is written.
      if (stage.ins[0]!.broken && outflow.unwritten > 0) return;
      ending = stage.ins[0]!.done;
      outflow.end();
    },
    stop() {
      if (!opened && !made) start();
      return opened instanceof Promise ? opened.then(abort, () => {}) : abort();
    },
  };
}
