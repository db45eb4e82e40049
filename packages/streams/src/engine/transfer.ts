import type { Link } from './connection.js';
import type { Runner, Stage } from './stage.js';

/**
 * Runs a stream that calls no code of the user's. `move` takes up to `count` items from the link, for which the
 * output, if there is one, has room.
 */
export function transfer(stage: Stage, move: (link: Link, count: number) => void): Runner {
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
      if (inlet.done) stage.finish();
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

/** Adds items to an array. */
export function collect(stage: Stage, items: unknown[]): Runner {
  return transfer(stage, (link, count) => {
    while (count-- > 0) items.push(link.take());
  });
}
