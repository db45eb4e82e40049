import {
  contextOf,
  definitionOf,
  isThenable,
  observed,
  Queue,
  type Definition,
  type Scope,
} from '@pipeloom/shared/internal';
import type { Link } from './connection.js';
import type { Runner, Stage } from './stage.js';

export type Call = (...args: unknown[]) => unknown;

/** A step as a function for one stream. What it throws gets its path when the stream fails. */
export function callerOf(step: Definition, stage: Stage): Call {
  // Not `runStep`, which would leave a function behind at once: a stopped stream waits for its clean-up.
  if (!stage.scope.observer?.items) return step.fn ?? ((...args) => step.call(args, stage.stepScope));
  return (...args) => observed(stage.stepScope, 'item', args, (scope: Scope) => step.call(args, scope));
}

/** Calls a function that makes a source or a writable. It may be a step that wants the stream's scope too. */
export function makeFor({ stepScope }: Stage, make: unknown): unknown {
  return definitionOf(make).call([contextOf(stepScope)], stepScope);
}

/** What a stream does with the results of its calls. */
export interface Handling {
  readonly concurrency?: number | undefined;
  readonly ordered?: boolean | undefined;
  /** Passes a result on. If it does not fit, gives `false`, and is asked again when it may. */
  emit(result: unknown, item: unknown, index: number): boolean;
  /**
   * The fast path: calls and emits up to `count` items that are known to fit, and hands the first promise to
   * `defer`. Each stream has its own loop, since a shared one would pay a second indirect call per item.
   */
  readonly sweep?: Sweep | false;
  /** Called at the normal end of the input. */
  end?(): void;
}

export type Sweep = (link: Link, count: number, defer: (result: unknown, item: unknown) => void) => void;

interface Slot {
  readonly item: unknown;
  readonly index: number;
  result: unknown;
  done: boolean;
}

/** Runs a stream that makes one call for each item, and uses no promise until a call gives one. */
export function callEach(stage: Stage, call: Call, handling: Handling): Runner {
  const { concurrency = 1, ordered = true, emit } = handling;
  const { outs } = stage;
  const inlet = stage.ins[0]!;
  // An item on a feedback edge must be able to get ahead of the rest of a batch.
  const sweep = inlet.feedback.length === 0 && handling.sweep;
  const slots = new Queue<Slot>();
  // Items that were taken and are not emitted yet.
  let open = 0;
  let index = 0;

  const defer = (result: unknown, item: unknown): void => {
    const slot: Slot = { item, index: index++, result, done: !isThenable(result) };
    open++;
    if (ordered || slot.done) slots.push(slot);
    if (slot.done) return;
    stage.track(result, (value) => {
      slot.result = value;
      slot.done = true;
      if (!ordered) slots.push(slot);
    });
  };

  const emitFinished = (): boolean => {
    for (; slots.length > 0 && slots.peek().done; open--) {
      const slot = slots.peek();
      if (!emit(slot.result, slot.item, slot.index)) return false;
      slots.shift();
    }
    return true;
  };

  /** How many calls may start. Results that wait count against the room of the fullest output. */
  const allowance = (): number => {
    let room = Infinity;
    for (const outlet of outs) room = Math.min(room, outlet.room());
    // With several outputs, only the call can tell whether the item goes to the full one.
    room = Math.max(room, outs.length > 1 ? 1 : 0);
    const allowed = room + (concurrency < Infinity ? concurrency - 1 : stage.busy) - open;
    if (allowed <= 0 && !stage.blockedOn) for (const outlet of outs) outlet.wait();
    return allowed;
  };

  return {
    pump() {
      for (let allowed = 0; stage.running;) {
        emitFinished();
        const link = inlet.next();
        if (!link && open === 0 && inlet.done) {
          handling.end?.();
          stage.finish();
        }
        if (!link || stage.busy >= concurrency) return;
        if (allowed <= 0 && (allowed = allowance()) <= 0) return;
        if (sweep && open === 0) {
          const count = Math.min(link.length, stage.credit);
          const room = outs[0]?.room() ?? count;
          if (room > 0) sweepLocked(sweep, link, Math.min(count, room));
          else callOne(link);
        } else callOne(link);
        const taken = link.release();
        allowed -= taken;
        if (!stage.spend(taken)) return void emitFinished();
      }
    },
    salvage() {
      for (const { live } of outs) for (const link of live) link.capacity += open;
      try {
        emitFinished();
      } catch {
        // A result that cannot be emitted ends the salvage. The failure at hand came first.
      }
    },
  };

  // The user's function may read from a neighbouring connection, which could move the items.
  function sweepLocked(sweep: Sweep, link: Link, count: number): void {
    const { store } = link;
    const outlet = outs[0] ?? store;
    store.locked = outlet.locked = true;
    try {
      sweep(link, count, defer);
    } finally {
      store.locked = outlet.locked = false;
    }
  }

  function callOne(link: Link): void {
    const item = link.take();
    const result = call(item);
    if (open === 0 && !isThenable(result) && emit(result, item, index)) index++;
    else defer(result, item);
  }
}
