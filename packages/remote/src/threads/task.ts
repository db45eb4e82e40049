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
  /** Brings the encoded reason of an abort, and takes back word that the thread has heard it. */
  readonly aborts: MessagePort | undefined;
}
