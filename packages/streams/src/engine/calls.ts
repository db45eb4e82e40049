import {
  contextOf,
  definitionOf,
  isThenable,
  observed,
  type Definition,
  type Scope,
} from '@pipeloom/shared/internal';
import { UNBOUNDED, type Inlet, type Link } from './connection.js';
import { Fusion, type Role } from './fusion.js';
import { Results, type Emit } from './results.js';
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
  readonly emit: Emit;
  /** Opens the fast path, which does the work of `emit` by itself. */
  readonly role?: Role | false;
  /** Called at the normal end of the input. */
  end?(): void;
}

/** Runs a stream that makes one call for each item, and uses no promise until a call gives one. */
export function callEach(stage: Stage, call: Call, handling: Handling): Runner {
  return new Caller(stage, call, handling);
}

class Caller implements Runner {
  readonly fusion: Fusion | undefined;
  readonly #stage: Stage;
  readonly #inlet: Inlet;
  readonly #call: Call;
  readonly #emit: Emit;
  readonly #end: Handling['end'];
  readonly #concurrency: number;
  readonly #results: Results;
  #index = 0;

  constructor(stage: Stage, call: Call, { concurrency = 1, ordered = true, emit, role, end }: Handling) {
    this.#stage = stage;
    this.#inlet = stage.ins[0]!;
    this.#call = call;
    this.#emit = emit;
    this.#end = end;
    this.#concurrency = concurrency;
    this.#results = new Results(stage, ordered);
    // An item on a feedback edge must be able to get ahead of the rest of a batch.
    if (role && this.#inlet.feedback.length === 0) this.fusion = new Fusion(stage, call, role, this.#results);
  }

  pump(): void {
    const stage = this.#stage;
    const inlet = this.#inlet;
    const results = this.#results;
    for (let allowed = 0; stage.running;) {
      results.emitFinished(this.#emit);
      const link = inlet.next();
      if (!link && results.open === 0 && inlet.done) {
        this.#end?.();
        stage.finish();
      }
      if (!link || stage.busy >= this.#concurrency) return;
      if (allowed <= 0 && (allowed = this.#allowance()) <= 0) return;
      const count = Math.min(link.length, stage.credit);
      if (results.open > 0 || !this.fusion?.sweep(link, count)) {
        // Several connections take turns item by item.
        this.#callSome(link, inlet.links.length > 1 ? 1 : Math.min(count, allowed));
      }
      const taken = link.release();
      allowed -= taken;
      if (!stage.spend(taken)) return results.emitFinished(this.#emit);
    }
  }

  salvage(): void {
    for (const { live } of this.#stage.outs) for (const link of live) link.capacity += this.#results.open;
    try {
      this.#results.emitFinished(this.#emit);
    } catch {
      // A result that cannot be emitted ends the salvage. The failure at hand came first.
    }
  }

  /** How many calls may start. Results that wait count against the room of the fullest output. */
  #allowance(): number {
    const stage = this.#stage;
    const { outs } = stage;
    let room = UNBOUNDED;
    for (const outlet of outs) room = Math.min(room, outlet.room());
    // With several outputs, only the call can tell whether the item goes to the full one.
    room = Math.max(room, outs.length > 1 ? 1 : 0);
    const allowed =
      room + (this.#concurrency < Infinity ? this.#concurrency - 1 : stage.busy) - this.#results.open;
    if (allowed <= 0 && !stage.blockedOn) for (const outlet of outs) outlet.wait();
    return allowed;
  }

  /** Makes up to `count` calls, and stops early at a result that has to wait for its turn. */
  #callSome(link: Link, count: number): void {
    const stage = this.#stage;
    const results = this.#results;
    const call = this.#call;
    do {
      const item = link.take();
      const index = this.#index++;
      const result = call(item);
      if (isThenable(result)) results.expect(result, item, index);
      else if (results.open > 0 || !this.#emit(result, item, index)) return results.hold(result, item, index);
    } while (--count > 0 && stage.running && stage.busy < this.#concurrency);
  }
}
