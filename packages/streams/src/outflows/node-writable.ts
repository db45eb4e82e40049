import { PipelineError } from '@pipeloom/shared';
import type { Stage } from '../engine/stage.js';
import { nextTurn } from '../engine/turns.js';
import { closedEarly, destroy, type NodeStream } from '../feeds/node-stream.js';
import type { Outflow } from './outflow.js';

/** What is used of a Node writable. */
export interface NodeWritable extends NodeStream {
  readonly writableEnded?: boolean;
  write(chunk: never, callback: (error?: unknown) => void): boolean;
  end(): unknown;
}

export function nodeOutflow(target: NodeWritable, stage: Stage): Outflow {
  // The process goes on using these, so they are neither ended nor destroyed.
  const standard = [globalThis.process?.stdout, globalThis.process?.stderr].includes(target as never);
  let ending = false;

  const fail = (error: unknown): void => {
    outflow.failure ??= { error };
    stage.later();
  };
  const finish = (): void => {
    outflow.finished = true;
    if (standard) unlisten();
    stage.later();
  };
  const listeners = Object.entries({
    error: fail,
    drain: () => ((outflow.ready = true), stage.later()),
    finish: () => (ending ? finish() : fail(closedEarly())),
    close: () => outflow.finished || fail(closedEarly()),
  });
  const unlisten = (): void =>
    listeners.forEach(([event, listener]) => target.removeListener(event, listener));
  const onWritten = (error?: unknown): void => {
    outflow.unwritten--;
    if (error) fail(target.errored ?? error);
    else if (outflow.unwritten > 0) return;
    else if (standard && ending) finish();
    else stage.later();
  };

  const outflow: Outflow = {
    ready: true,
    unwritten: 0,
    finished: false,
    failure: undefined,
    write(item) {
      if (item === null) {
        throw new PipelineError(
          'INVALID_INPUT',
          'got null, which a Node stream cannot carry. Filter it out, or map it to something else.',
        );
      }
      outflow.ready = target.write(item as never, onWritten);
      outflow.unwritten++;
    },
    end() {
      ending = true;
      if (!standard) target.end();
      else if (outflow.unwritten === 0) finish();
    },
    abort(reason) {
      if (!standard) return destroy(target, reason);
      // The `error` event of a failed write is still to come, and would crash the process unheard.
      return nextTurn().then(unlisten);
    },
  };
  for (const [event, listener] of listeners) target.on(event, listener);
  if (target.destroyed || target.writableEnded) fail(target.errored ?? closedEarly());
  return outflow;
}
