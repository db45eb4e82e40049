import type { MessagePort } from 'node:worker_threads';
import type { Request } from '../call/format.js';

/** Which step a pool's threads run. */
export interface StepSource {
  readonly href: string;
  readonly exportName: string;
}

/** What piscina hands to a thread. */
export interface Task {
  readonly source: StepSource;
  readonly request: Request;
  /** For a patient call, one cell that goes to whoever sets it first: the thread to start, or the caller to withdraw. */
  readonly turn: Int32Array | undefined;
  /** Brings the encoded reason of an abort, and takes back word that the thread has heard it. */
  readonly aborts: MessagePort | undefined;
}

/** Whether this side is the first to take the turn. */
export function takeTurn(turn: Int32Array): boolean {
  return Atomics.exchange(turn, 0, 1) === 0;
}
