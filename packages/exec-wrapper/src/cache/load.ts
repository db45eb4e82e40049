import type { PipelineError } from '@pipeloom/shared';
import {
  andThen,
  attempt,
  failure,
  settle,
  signalOf,
  throwIfAborted,
  waitFor,
  type MaybePromise,
  type Scope,
} from '@pipeloom/shared/internal';
import { execute } from '../segments/execute.js';
import { cacheError, fromEntry, note, report, toEntry, type Lookup } from './cache.js';
import { isUsable, type Entry, type Outcome } from './entry.js';
import { Flight } from './flight.js';
import { keepArgs } from './keep-args.js';
import { stateOf } from './store-state.js';
import { isBeingWritten, trackWrite } from './write-order.js';

/** Starts a flight that reads the store and, on a miss, executes and writes. */
export function startFlight(lookup: Lookup, scope: Scope): [Flight, MaybePromise<Outcome>] {
  const { cache, shelf, key } = lookup;
  const flight = new Flight(stateOf(shelf.store).flights, key, cache.plan, scope);
  const restoreArgs = shelf.local ? undefined : keepArgs(lookup, scope);
  const miss = (writes: boolean): MaybePromise<Outcome> => {
    restoreArgs?.();
    note(scope, 'miss');
    return load(lookup, flight, writes);
  };
  const found = (entry: Entry | undefined): Outcome | undefined => {
    if (!entry || !isUsable(entry, cache.settings.staleMs)) return;
    const source = cache.settings.staleMs === 0 || isUsable(entry, 0) ? 'hit' : 'stale';
    const value = fromEntry(cache, shelf, entry);
    note(scope, source);
    if (source === 'stale' && flight.current)
      refresh(lookup, entry, scope, restoreArgs ?? keepArgs(lookup, scope));
    return { source, value, entry };
  };
  const work = (): MaybePromise<Outcome> =>
    attempt(
      () => andThen(settle(shelf.read(key), flight.scope), found),
      (outcome) => outcome ?? miss(true),
      (thrown) => {
        throwIfAborted(flight.scope);
        const error = cacheError(thrown, scope);
        report(cache, shelf, error, scope);
        // A bad entry is replaced. A store that has just failed is not waited for a second time.
        return miss(error.code === 'UNSERIALIZABLE');
      },
    );
  return [flight, fly(flight, work)];
}

/** Replaces a stale entry in the background. It belongs to no run, since it outlives its caller. */
function refresh(lookup: Lookup, stale: Entry, from: Scope, restoreArgs: (() => void) | undefined): void {
  const { cache, shelf, key } = lookup;
  const run = { jobId: undefined, idleSignal: undefined };
  const detached = { ...from, run, signal: undefined, observer: undefined, patient: false };
  const scope = { ...detached, signal: signalOf(detached) };
  const flight = new Flight(stateOf(shelf.store).flights, key, cache.plan, scope);
  flight.stale = stale;
  fly(flight, () => Promise.resolve().then(() => (restoreArgs?.(), load(lookup, flight, true))));
  flight.outcome!.catch((error: unknown) => {
    if (!flight.scope.signal!.aborted) report(cache, shelf, failure(error, scope) as PipelineError, scope);
  });
}

function fly(flight: Flight, work: () => MaybePromise<Outcome>): MaybePromise<Outcome> {
  const outcome = attempt(
    work,
    (result) => (flight.retire(), result),
    (error) => {
      flight.retire();
      throw error;
    },
  );
  if (outcome instanceof Promise) flight.outcome = outcome;
  return outcome;
}

function load({ cache, shelf, key, call }: Lookup, flight: Flight, writes: boolean): MaybePromise<Outcome> {
  const { scope } = flight;
  const { ttlMs } = cache.settings;
  const fail = (error: unknown): void => report(cache, shelf, cacheError(error, scope), scope);
  return andThen(execute(cache.plan, call, scope), (result) => {
    let outcome: Outcome;
    try {
      const entry = toEntry(cache, shelf, result, ttlMs);
      // The first caller gets a copy too, so a miss and a hit cannot differ.
      outcome = { source: 'miss', entry, value: fromEntry(cache, shelf, entry) };
    } catch (error) {
      if (writes && call.storable) fail(error);
      return { source: 'miss', entry: undefined, value: result };
    }
    if (!writes || !call.storable || !flight.current || isBeingWritten(shelf, key)) return outcome;
    const write = attempt(
      () => shelf.write(key, outcome.entry!, ttlMs),
      () => {},
      fail,
    );
    if (!write) return outcome;
    return waitFor(trackWrite(shelf, key, write), scope).then(() => outcome);
  });
}
