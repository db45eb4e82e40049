import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import type { PipelineError } from '@pipeloom/shared';
import { decode } from '@pipeloom/shared/codec';
import { createController, type Definition } from '@pipeloom/shared/internal';
import { answer, stopped } from '../call/answer.js';
import { failedReply, type Reply } from '../call/format.js';
import { loadStep } from './load-step.js';
import { takeTurn, type Task } from './task.js';

// A thread belongs to one pool, and so to one step.
let loading: Promise<Definition> | undefined;

/** Runs one call in this thread. */
export async function runTask({ source, request, turn, aborts }: Task): Promise<Reply> {
  try {
    if (turn && !takeTurn(turn)) return failedReply(stopped('it was withdrawn'));
    const signal = aborts && signalFrom(aborts);
    return await answer(await (loading ??= loadStep(source)), request, { signal, maxBytes: Infinity });
  } catch (error) {
    return failedReply(error as PipelineError);
  } finally {
    aborts?.close();
  }
}

/** A busy loop keeps messages from arriving, so this signal also looks for one whenever it is asked. */
function signalFrom(port: MessagePort): AbortSignal {
  const controller = createController();
  const { signal } = controller;
  let aborted = false;
  const abort = (reason: string): void => {
    aborted = true;
    port.postMessage('heard');
    controller.abort(decode(reason));
  };
  const isAborted = (): boolean => {
    const waiting = aborted ? undefined : receiveMessageOnPort(port);
    if (waiting) abort(waiting.message as string);
    return aborted;
  };
  port.once('message', abort);
  return Object.defineProperties(signal, {
    aborted: { get: isAborted },
    throwIfAborted: {
      value: () => {
        if (isAborted()) throw signal.reason;
      },
    },
  });
}
