import type { Stage } from '../engine/stage.js';
import type { Feed } from './feed.js';

export function iterableFeed(input: Iterable<unknown>, stage: Stage): Feed {
  if (Array.isArray(input) && input[Symbol.iterator] === Array.prototype.values)
    return arrayFeed(input, stage);
  const outlet = stage.outs[0]!;
  const iterator = input[Symbol.iterator]();
  let open = true;
  return {
    pump() {
      for (let count; (count = outlet.allow(stage.credit));) {
        // An iterator that throws or ends has closed itself.
        open = false;
        for (let i = 0; i < count && stage.running; i++) {
          const result = iterator.next();
          if (result.done) return true;
          outlet.put(result.value);
        }
        open = true;
        if (!stage.spend(count)) break;
      }
      return false;
    },
    close: () => open && iterator.return?.(),
  };
}

/** The fast path: an array needs no iterator, and no result object for each item. */
function arrayFeed(input: readonly unknown[], stage: Stage): Feed {
  const outlet = stage.outs[0]!;
  let next = 0;
  return {
    pump() {
      while (next < input.length) {
        const count = outlet.allow(Math.min(input.length - next, 1024));
        outlet.putFrom(input, next, count);
        next += count;
        if (count === 0 || !stage.spend(count)) return false;
      }
      return true;
    },
    close() {},
  };
}
