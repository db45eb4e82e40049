import { PipelineError } from '../errors/pipeline-error.js';
import { preview } from '../errors/preview.js';
import { listNames } from '../errors/suggest.js';
import { suppress } from '../observe/events.js';
import { failure } from '../run/failure.js';
import { abandon, attempt, type MaybePromise } from '../run/promises.js';
import { notSync, settle, waitFor } from '../run/run-step.js';
import type { Scope } from '../run/scope.js';
import { throwIfAborted } from '../run/abort.js';

type AnyGenerator = Generator<unknown> | AsyncGenerator<unknown>;

/** One value for each name, from an array or a generator. A generator with more is closed, not drained. */
export function takeValues(result: unknown, names: readonly string[], scope: Scope): MaybePromise<unknown[]> {
  const wrongCount = (gave: string): PipelineError =>
    new PipelineError(
      'INVALID_OUTPUT',
      `gave ${gave} for its outputs (${listNames(names)}). Give one value for each.`,
    );
  const counted = (values: unknown[]): unknown[] => {
    if (values.length !== names.length)
      throw wrongCount(`${values.length} value${values.length === 1 ? '' : 's'}`);
    return values;
  };
  if (Array.isArray(result)) return counted(result);
  const generator = result as AnyGenerator;
  if (typeof generator?.next !== 'function')
    throw wrongCount(`${preview(result)}, not an array or a generator,`);

  const values: unknown[] = [];
  const wantsMore = (next: IteratorResult<unknown>): boolean =>
    !next.done && values.push(next.value) <= names.length;
  const finish = (): MaybePromise<unknown[]> => {
    if (values.length <= names.length) return counted(values);
    const error = failure(wrongCount('too many values'), scope);
    const fail = (): never => {
      throw error;
    };
    return attempt<unknown, never>(
      () => settle<unknown>(generator.return?.(undefined), scope),
      fail,
      (thrown) => (thrown !== scope.signal?.reason && suppress(thrown, error, scope, 'task'), fail()),
    );
  };

  if (!(Symbol.asyncIterator in generator)) {
    while (wantsMore(generator.next()));
    return finish();
  }
  if (scope.sync) throw notSync();
  return (async () => {
    try {
      while (wantsMore(await waitFor(generator.next(), scope))) if (!scope.patient) throwIfAborted(scope);
    } catch (error) {
      // After an abort, its `finally` blocks run when it next yields.
      abandon(generator.return?.(undefined));
      throw error;
    }
    return finish();
  })();
}
