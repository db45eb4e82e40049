import { throwIfAborted, type Scope } from '@pipeloom/shared/internal';
import type { Invocation } from '../segments/call.js';
import { execute } from '../segments/execute.js';
import { fromEntry, note, shelfOf, textOf, type Cache, type Lookup } from './cache.js';
import { isUsable, type Entry } from './entry.js';
import type { Flight } from './flight.js';
import { startFlight } from './load.js';
import type { Shelf } from './shelf.js';
import { stateOf } from './store-state.js';

/** The result of a call whose `pre` has run: from the cache, from another call's execution, or from its own. */
export function serve(cache: Cache, call: Invocation, scope: Scope): unknown {
  const shelf = shelfOf(cache, call.self, scope);
  const text = textOf(cache, call, scope);
  return typeof text === 'string'
    ? serveKey(cache, shelf, shelf.keyOf(text), call, scope)
    : text.then((later) => serveKey(cache, shelf, shelf.keyOf(later), call, scope));
}

function serveKey(cache: Cache, shelf: Shelf, key: string, call: Invocation, scope: Scope): unknown {
  throwIfAborted(scope);
  // A fresh entry in memory needs no flight. Anything else, a fault included, is met again on the long way.
  if (shelf.local) {
    try {
      const entry = shelf.read(key) as Entry | undefined;
      if (entry && isUsable(entry, 0)) {
        const value = fromEntry(cache, shelf, entry);
        note(scope, 'hit');
        return value;
      }
    } catch {
      // The flight reports it.
    }
  }
  const lookup = { cache, shelf, key, call };
  const running = stateOf(shelf.store).flights.get(key);
  // A refresh starts when the event loop turns, which a synchronous caller cannot wait for.
  const overdue = scope.sync && running?.stale && !isUsable(running.stale, cache.settings.staleMs);
  if (running && !overdue) return follow(running, lookup, scope);
  const [flight, outcome] = startFlight(lookup, scope);
  if (outcome instanceof Promise) return flight.join(scope).then(({ value }) => value);
  // The flight has a signal of its own, which did not see an abort during synchronous work.
  if (!scope.patient) throwIfAborted(scope);
  return outcome.value;
}

function follow(flight: Flight, lookup: Lookup, scope: Scope): unknown {
  const { plan, settings } = lookup.cache;
  if (flight.stale && isUsable(flight.stale, settings.staleMs)) {
    note(scope, 'stale');
    return ownCopy(flight.stale, lookup, scope);
  }
  // The flight may be this very call, further out, and to wait for it would be for ever.
  if (!flight.outcome || flight.plan.layer !== plan.layer || scope.sync) {
    note(scope, 'miss');
    return execute(plan, lookup.call, scope);
  }
  return flight.join(scope).then(
    ({ source, entry }) => {
      note(scope, !entry ? 'miss' : source === 'miss' ? 'shared' : source);
      return ownCopy(entry, lookup, scope);
    },
    (error: unknown) => {
      note(scope, 'shared');
      throw error;
    },
  );
}

/** A result that cannot be copied, such as a stream, is not shared either: the caller executes for itself. */
function ownCopy(entry: Entry | undefined, { cache, shelf, call }: Lookup, scope: Scope): unknown {
  try {
    if (entry) return fromEntry(cache, shelf, entry);
  } catch {
    // It was made by a wrapper of the same name with another codec.
  }
  return execute(cache.plan, call, scope);
}
