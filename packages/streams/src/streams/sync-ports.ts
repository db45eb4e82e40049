import { END, PipelineError, type End } from '@pipeloom/shared';
import type { Inlet, Outlet } from '../engine/connection.js';
import type { Stage } from '../engine/stage.js';
import { refusalOf } from './refusals.js';

/** An input of a `SyncStream`. A loop over it takes what is buffered. */
export interface SyncReader<T> extends Iterable<T> {
  /** How many items are buffered. */
  readonly length: number;
  /** Whether it has ended and is empty. It throws instead if the end was a failure. */
  readonly done: boolean;
  /** Takes the next item, or gives `END` when done. It throws when the input is merely empty. */
  pop(): T | End;
  /** As `pop`, but leaves the item where it is. */
  peek(): T | End;
}

/** An output of a `SyncStream`. */
export interface SyncWriter<T> {
  /** Emits an item, whether it fits or not. Gives `false` once the output is full. */
  push(item: T): boolean;
  /** Ends this output before the stream ends. */
  close(): void;
}

export class SyncInput implements SyncReader<unknown> {
  readonly #stage: Stage;
  readonly #inlet: Inlet;

  constructor(stage: Stage, inlet: Inlet) {
    this.#stage = stage;
    this.#inlet = inlet;
  }

  get length(): number {
    let length = 0;
    for (const link of this.#inlet.links) length += link.length;
    return length;
  }

  get done(): boolean {
    throwIfStopped(this.#stage);
    return this.#inlet.done;
  }

  pop(): unknown {
    throwIfStopped(this.#stage);
    const link = this.#inlet.next();
    return link ? link.shift() : this.#end();
  }

  peek(): unknown {
    throwIfStopped(this.#stage);
    const link = (this.#inlet.pinned = this.#inlet.next());
    return link ? link.peek() : this.#end();
  }

  [Symbol.iterator](): Iterator<unknown> {
    // Counted first, or a stream that feeds itself would never leave the loop.
    let left = this.length;
    return {
      next: () => {
        throwIfStopped(this.#stage);
        const link = left-- > 0 ? this.#inlet.next() : undefined;
        return { done: !link, value: link?.shift() } as IteratorResult<unknown>;
      },
    };
  }

  #end(): End {
    if (this.#inlet.done) return END;
    throw new PipelineError(
      'MISSING_INPUT',
      `read "${this.#inlet.name}" while it was empty. Check its length first, and return to wait for more.`,
    );
  }
}

export function syncOutput(stage: Stage, outlet: Outlet): SyncWriter<unknown> {
  return {
    push(item) {
      throwIfStopped(stage);
      if (outlet.closed || item === END) throw refusalOf(outlet, item);
      outlet.put(item);
      // The push may come from a callback, and then nothing else would pass it on.
      if (stage.queued === 0) stage.later();
      return outlet.room() > 0;
    },
    close() {
      outlet.close(stage.sawFailure);
      stage.doubt();
    },
  };
}

function throwIfStopped(stage: Stage): void {
  if (stage.stopped) throw stage.host.stopReason();
}
