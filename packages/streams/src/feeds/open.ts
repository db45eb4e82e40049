import { PipelineError } from '@pipeloom/shared';
import { isThenable, preview } from '@pipeloom/shared/internal';
import { makeFor } from '../engine/calls.js';
import type { Runner, Stage } from '../engine/stage.js';
import { asyncIterableFeed, webReadableFeed } from './async-iterable.js';
import type { Feed, Overflow } from './feed.js';
import { iterableFeed } from './iterable.js';
import { nodeReadableFeed } from './node-readable.js';
import { observableFeed, type Subscribable } from './observable.js';

type Code = 'INVALID_INPUT' | 'INVALID_OUTPUT';
type OpenFeed = (input: never, stage: Stage, overflow?: Overflow) => Feed;

/** The one place that tells the kinds of source apart. */
function openerOf(input: unknown): OpenFeed | undefined {
  if (typeof input !== 'object' || input === null) return undefined;
  const has = (method: PropertyKey): boolean => typeof Reflect.get(input, method) === 'function';
  if (has(Symbol.iterator)) return isBytes(input) || input instanceof String ? undefined : iterableFeed;
  if (has('getReader')) return webReadableFeed;
  if (has('read') && has('on') && has('pipe')) return nodeReadableFeed;
  if (has(Symbol.asyncIterator)) return asyncIterableFeed;
  if (has('subscribe')) return observableFeed;
  // RxJS picks one of these two keys when it loads.
  const key = [(Symbol as { observable?: symbol }).observable ?? '@@observable', '@@observable'].find(has);
  return (key &&
    ((interop: Record<PropertyKey, () => Subscribable<unknown>>, stage, overflow) =>
      observableFeed(interop[key]!(), stage, overflow))) as OpenFeed | undefined;
}

function isBytes(input: object): boolean {
  return (input as Uint8Array)[Symbol.toStringTag] === 'Uint8Array';
}

function noSource(input: unknown, code: Code, path?: string[]): PipelineError {
  const mend = isThenable(input) ? 'Await it first' : 'To emit one item, put it in an array';
  return new PipelineError(
    code,
    `needs an iterable, an async iterable, a readable stream or an Observable, but got ${preview(input)}. ${mend}.`,
    { path },
  );
}

/** Refuses what `source` does not take. */
export function checkSource(input: unknown, name: string): void {
  if (typeof input !== 'function' && !openerOf(input)) throw noSource(input, 'INVALID_INPUT', [name]);
}

/** Starts to read a source, or a promise of one. */
export function openFeed(input: unknown, stage: Stage, code: Code, overflow?: Overflow): Feed {
  const open = openerOf(input);
  if (open) return open(input as never, stage, overflow);
  if (!isThenable(input)) throw noSource(input, code);
  let feed: Feed | undefined;
  const opened = Promise.resolve(input).then((value) => (feed = openFeed(value, stage, code, overflow)));
  stage.track(opened);
  return {
    pump: () => feed?.pump() ?? false,
    close: () =>
      opened.then(
        (late) => late.close(),
        () => {},
      ),
  };
}

/** The sources that can be read only once, and that a run has taken. */
const taken = new WeakSet<object>();

/** An iterator is told by its tag: an object of the user's that has `next` may start again each time. */
function isReadOnce(input: unknown): input is object {
  const open = openerOf(input);
  if (open === nodeReadableFeed || open === webReadableFeed) return true;
  return !Array.isArray(input) && /Generator]$| Iterator( Helper)?]$/.test({}.toString.call(input));
}

/** Refuses a second reading, which would find nothing and pass for a success. */
function claim(input: unknown): unknown {
  if (!isReadOnce(input)) return input;
  if (taken.has(input)) {
    throw new PipelineError(
      'CLOSED',
      'has a generator, an iterator or a readable that was used before, and can be read only once. Pass a function that makes a new one for each run.',
    );
  }
  taken.add(input);
  return input;
}

/** Runs a stream that emits a source, or what a function makes for this run. */
export function emitSource(stage: Stage, input: unknown, overflow?: Overflow): Runner {
  const made = typeof input === 'function';
  let feed: Feed | undefined;
  let opened = false;
  const open = (): Feed => {
    opened = true;
    return openFeed(claim(made ? makeFor(stage, input) : input), stage, 'INVALID_INPUT', overflow);
  };
  return {
    pump() {
      if (feed) return void (feed.pump() && stage.finish());
      feed = open();
      // The other streams start first: they may want nothing.
      stage.later();
    },
    // A source that was handed over is closed even if the run never came to read it, unless another has it.
    stop: () => (opened || made || taken.has(input as object) ? feed : open())?.close(),
  };
}
