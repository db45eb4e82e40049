import type { Stage } from '../engine/stage.js';
import type { Feed } from './feed.js';

export function asyncIterableFeed(input: AsyncIterable<unknown>, stage: Stage): Feed {
  return pull(input[Symbol.asyncIterator](), stage);
}

/** Through a reader, because cancelling one also ends a pending read, which leaving an iterator does not. */
export function webReadableFeed(input: ReadableStream<unknown>, stage: Stage): Feed {
  const reader = input.getReader();
  const release = (): void => reader.releaseLock();
  const feed = pull(
    {
      next: () => reader.read() as Promise<IteratorResult<unknown>>,
      return: () => reader.cancel().finally(release),
    },
    stage,
  );
  return { pump: () => feed.pump() && (release(), true), close: feed.close };
}

function pull(iterator: Pick<AsyncIterator<unknown>, 'next'> & { return?(): unknown }, stage: Stage): Feed {
  const outlet = stage.outs[0]!;
  let pending = false;
  let done = false;
  let failed = false;
  const onResult = (result: IteratorResult<unknown>): void => {
    pending = false;
    if (result.done) done = true;
    else if (stage.running) {
      outlet.put(result.value);
      outlet.flush();
    }
  };
  return {
    pump() {
      if (!done && !pending && outlet.allow(1) && stage.spend(1)) {
        pending = failed = true;
        const next = iterator.next();
        failed = false;
        stage.track(next, onResult, () => (failed = true));
      }
      return done;
    },
    // Once `return` has settled, a `next` that is still pending is not worth waiting for.
    close: async () => done || failed || iterator.return?.(),
  };
}
