import { isThenable } from '@pipeloom/shared/internal';
import { Outlet, type Link } from './connection.js';
import type { Results } from './results.js';
import type { Stage } from './stage.js';

/** Where a `scan` or a `reduce` has got to. */
export interface Tally {
  total: unknown;
  index: number;
  readonly emitsEach: boolean;
  readonly add: (total: unknown, item: unknown, index: number) => unknown;
}

/** What a stream does with an item, as far as the fast path needs to know. */
export type Role = 'map' | 'filter' | 'sink' | Tally;

const MAX_FUSED = 8;

/**
 * The fast path of a stream with a plain function: one loop over a batch. Where several stand in a row and their
 * items are cheap, the first takes each item through all of them, which spares the connections in between. That is
 * decided for each batch, and only while those connections are empty, so each can go back to working by itself.
 */
export class Fusion {
  readonly #stage: Stage;
  readonly #outlet: Outlet;
  readonly #call: (item: unknown) => unknown;
  readonly #results: Results;
  readonly #maps: boolean;
  readonly #filters: boolean;
  readonly #tally: Tally | undefined;
  /** The next in this batch that is not a tally. */
  #next: Fusion | undefined;

  constructor(stage: Stage, call: (item: unknown) => unknown, role: Role, results: Results) {
    this.#stage = stage;
    // A sink gets an output that leads nowhere and stays empty.
    this.#outlet = stage.outs[0] ?? new Outlet(stage, '');
    this.#call = call;
    this.#results = results;
    this.#maps = role === 'map';
    this.#filters = role === 'filter';
    this.#tally = typeof role === 'object' ? role : undefined;
  }

  /** Handles up to `count` items, and stops at the first promise. Says whether the output had room for any. */
  sweep(link: Link, count: number): boolean {
    if (this.#outlet.room() <= 0) return false;
    const last = Fusion.#join(this);
    Fusion.#carry(this, last, link, Math.min(count, last.#outlet.room()));
    if (last !== this) last.#outlet.flush();
    return true;
  }

  /** Lines up the streams that go along for a batch, and gives the last of them. */
  static #join(first: Fusion): Fusion {
    let last = first;
    for (let fused = 1, next; fused < MAX_FUSED && (next = last.#follower()); fused++) {
      last.#next = next.#tally ? undefined : next;
      last = next;
    }
    last.#next = undefined;
    return last;
  }

  /** The stream that is its only reader, if that could call its function on the next item right now. */
  #follower(): Fusion | undefined {
    const { live } = this.#outlet;
    const link = live[0];
    if (this.#tally || live.length !== 1 || link!.length > 0 || link!.to.links.length > 1) return undefined;
    const reader = link!.to.owner as Stage;
    // An observer is told what passes through each connection.
    if (!reader.running || reader.probe || !reader.brisk || !this.#stage.brisk) return undefined;
    const { fusion } = reader.runner;
    return fusion instanceof Fusion && fusion.#results.open === 0 && fusion.#outlet.room() > 0
      ? fusion
      : undefined;
  }

  // Flags are compared with `true`, which takes one instruction where a test for truth takes several.
  static #carry(first: Fusion, last: Fusion, link: Link, count: number): void {
    const stage = first.#stage;
    const outlet = last.#outlet;
    const tally = last.#tally;
    const start = first.#tally ? undefined : first;
    const { store } = link;
    const from = store.items;
    const to = outlet.items;
    let { head } = link;
    let { tail } = outlet;
    let total = tally?.total;
    let index = tally?.index ?? 0;
    let at: Fusion | undefined;
    let failure: [error: unknown] | undefined;
    // A function may read from a neighbouring connection, which could move the items.
    store.locked = outlet.locked = true;
    try {
      items: for (const end = head + count; head < end && stage.running === true;) {
        let item = from[head++];
        for (at = start; at !== undefined; at = at.#next) {
          const call = at.#call;
          const result = call(item);
          if (typeof result !== 'number' && result !== true && result !== false && isThenable(result)) {
            at.#results.expect(result, item, 0);
            break items;
          }
          if (at.#maps === true) item = result;
          else if (at.#filters !== true || (result !== true && !result)) continue items;
          // Nothing stops the others without stopping the first.
          if (stage.running !== true && at !== last) break items;
        }
        if (tally !== undefined) {
          const { add } = tally;
          item = add(total, item, index++);
          if (typeof item !== 'number' && isThenable(item)) {
            last.#results.expect(item, undefined, 0);
            break;
          }
          total = item;
          if (tally.emitsEach !== true) continue;
        }
        to[tail++] = item;
      }
    } catch (error) {
      failure = [error];
    }
    link.head = head;
    outlet.tail = tail;
    store.locked = outlet.locked = false;
    if (tally) [tally.total, tally.index] = [total, index];
    if (failure) (at ?? last).#stage.fail(failure[0]);
  }
}
