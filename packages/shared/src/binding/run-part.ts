import { observed } from '../observe/events.js';
import type { StepKind } from '../observe/observer.js';
import { failure } from '../run/failure.js';
import { attempt, type MaybePromise } from '../run/promises.js';
import type { Scope } from '../run/scope.js';

/**
 * Runs a task, hook or pipe between its events. `read` gives its arguments, or nothing to skip it, which sends
 * no event. Whether `read` or `work` throws, the observer and the caller get the same error, with its path.
 */
export function runPart(
  scope: Scope,
  kind: StepKind,
  read: () => MaybePromise<unknown[] | undefined>,
  work: (args: unknown[], scope: Scope) => MaybePromise<void>,
  toFailure = failure,
): MaybePromise<void> {
  const fail = (thrown: unknown): never => {
    throw toFailure(thrown, scope);
  };
  return attempt(
    read,
    (args) =>
      args &&
      observed(scope, kind, args, (inner) =>
        attempt(
          () => work(args, inner),
          () => {},
          fail,
        ),
      ),
    (thrown) => observed(scope, kind, [], () => fail(thrown)),
  );
}
