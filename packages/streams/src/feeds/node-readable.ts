import { PipelineError } from '@pipeloom/shared';
import type { Stage } from '../engine/stage.js';
import type { Feed } from './feed.js';

/** What is used of any Node stream. */
export interface NodeStream {
  readonly destroyed?: boolean;
  readonly closed?: boolean;
  readonly errored?: unknown;
  on(event: string, listener: (error?: unknown) => void): unknown;
  removeListener(event: string, listener: (error?: unknown) => void): unknown;
  destroy?(error?: never): unknown;
}

/** What is used of a Node readable. */
export interface NodeReadable extends NodeStream {
  readonly readableEnded?: boolean;
  read(): unknown;
}

/** Reads by hand: Node's own iterator costs a promise per item, and drops what is buffered when it fails. */
export function nodeReadableFeed(input: NodeReadable, stage: Stage): Feed {
  const outlet = stage.outs[0]!;
  let ended = input.readableEnded;
  let closed = input.destroyed;
  let error = input.errored;
  const wake = (): void => stage.later();
  input.on('error', (thrown) => ((error ??= thrown), wake()));
  input.on('end', () => ((ended = true), wake()));
  input.on('close', () => ((closed = true), wake()));
  input.on('readable', wake);
  return {
    pump() {
      for (let item; ;) {
        // What a failed stream still holds is emitted whether it fits or not, so that the failure is prompt.
        if (ended || !(error || outlet.allow(1))) return !!ended;
        if ((item = input.read()) === null) break;
        outlet.put(item);
        if (!stage.spend(1)) return false;
      }
      if (error || closed) throw error ?? closedEarly();
      return false;
    },
    async close() {
      await destroy(input);
      if (error) throw error;
    },
  };
}

export function closedEarly(): PipelineError {
  return new PipelineError(
    'CLOSED',
    'has a Node stream that was closed before its end. Make one for each run.',
  );
}

/** Destroys a Node stream, and waits until it has let go of what it holds. */
export function destroy(stream: NodeStream, reason?: unknown): Promise<void> {
  return new Promise((resolve, reject) => {
    const known = stream.errored;
    stream.on('error', (error) => error === reason || error === known || reject(error));
    stream.on('close', () => resolve());
    stream.destroy?.(reason as never);
    if (stream.closed !== false) resolve();
  });
}
