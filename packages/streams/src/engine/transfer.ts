import type { Link } from './connection.js';
import type { Runner, Stage } from './stage.js';

/**
 * Runs a stream that calls no code of the user's. `move` takes up to `count` items from the link, for which the
 * output, if there is one, has room.
 */
export function transfer(stage: Stage, move: (link: Link, count: number) => void, end?: () => void): Runner {
  const inlet = stage.ins[0]!;
  const outlet = stage.outs[0];
  return {
    pump() {
      for (let link; (link = inlet.next());) {
        const count = outlet ? outlet.allow(link.length) : link.length;
        if (count === 0) return;
        move(link, count);
        if (!stage.spend(link.release())) return;
      }
      if (!inlet.done) return;
      end?.();
      stage.finish();
    },
  };
}

/** Passes items on as they are. */
export function relay(stage: Stage): Runner {
  const outlet = stage.outs[0]!;
  return transfer(stage, (link, count) => {
    while (count-- > 0) outlet.put(link.take());
  });
}

/** Small enough for the young heap, where growing is cheap. */
const CHUNK = 4096;

/**
 * Gives all items in one array at the end. They wait in chunks, because a long array that grows takes fresh memory
 * from the system at each step, which costs more than all else that is done for an item.
 */
export function collect(stage: Stage, deliver: (items: unknown[]) => void): Runner {
  const full: unknown[][] = [];
  let chunk: unknown[] = [];
  let length = 0;
  const move = (link: Link, count: number): void => {
    while (count-- > 0) {
      if (length === CHUNK) {
        full.push(chunk);
        chunk = new Array<unknown>(CHUNK);
        length = 0;
      }
      chunk[length++] = link.take();
    }
  };
  return transfer(stage, move, () =>
    deliver(full.length > 0 ? ([] as unknown[]).concat(...full, chunk.slice(0, length)) : chunk),
  );
}
