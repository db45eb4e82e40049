import type { Runner, Stage } from '../engine/stage.js';
import type { Feed } from '../feeds/feed.js';
import { openFeed } from '../feeds/open.js';

/** Runs a stream that emits a source for each item, one after another, and `last` at the normal end. */
export function expand(stage: Stage, itemsOf: (item: unknown) => unknown, last?: () => unknown): Runner {
  const inlet = stage.ins[0]!;
  let feed: Feed | undefined;
  return {
    pump() {
      do {
        if (feed?.pump() === false) return;
        feed = undefined;
        const link = inlet.next();
        if (!stage.running || !(link || inlet.done)) return;
        if (!link && !last) return stage.finish();
        const items = link ? itemsOf(link.shift()) : last!();
        if (!link) last = undefined;
        feed = openFeed(items, stage, 'INVALID_OUTPUT');
      } while (stage.spend(1));
    },
    stop: () => feed?.close(),
    idle: () => !feed || !!stage.blockedOn,
  };
}
