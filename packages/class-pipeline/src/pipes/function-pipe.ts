import type { StepContext } from '@pipeloom/shared';
import {
  andThen,
  callStep,
  childScope,
  contextOf,
  isThenable,
  pathOf,
  runPart,
  SCOPE,
  signalOf,
  waitFor,
  type Definition,
  type Scope,
} from '@pipeloom/shared/internal';
import { pipeFailure } from '../programming-error.js';
import { dataOf } from './data.js';
import type { PipelineRun, Stage } from './pipeline-run.js';

/** A pipe that is called as `pipe(data, { signal, path })`. */
export function functionStage(name: string, definition: Definition): Stage {
  const general: Stage = (run, outer) =>
    runPart(
      childScope(outer, name),
      'pipe',
      // For the debug log: which names the pipe reads is only known once it has run.
      () => [run.workspace.values],
      (_, scope) =>
        andThen(callStep(definition, [dataOf(run), contextOf(scope)], scope), (result) =>
          run.add(name, result),
        ),
      pipeFailure,
    );
  const { fn, async } = definition;
  if (!fn) return general;

  const finish = async (pending: Promise<unknown>, run: PipelineRun, scope: Scope): Promise<void> => {
    try {
      run.add(name, await pending);
    } catch (thrown) {
      throw pipeFailure(thrown, scope);
    }
  };
  const declaresContext = fn.length > 1;
  // The fast path for a plain function that nobody observes: it makes no closure, and no context that goes unused.
  return (run, outer) => {
    if (outer.observer || (async && outer.sync)) return general(run, outer);
    const scope = childScope(outer, name);
    try {
      const result = fn(dataOf(run), declaresContext ? contextOf(scope) : new LazyContext(scope));
      if (isThenable(result)) return finish(waitFor(result, scope), run, scope);
      run.add(name, result);
    } catch (thrown) {
      throw pipeFailure(thrown, scope);
    }
  };
}

/** For a function that shows no second parameter, but may have a default or a rest one. */
class LazyContext implements StepContext {
  readonly #scope: Scope;

  constructor(scope: Scope) {
    this.#scope = scope;
  }

  get signal(): AbortSignal {
    return signalOf(this.#scope);
  }

  get path(): string[] {
    return pathOf(this.#scope);
  }

  get jobId(): string | undefined {
    return this.#scope.run.jobId;
  }

  get [SCOPE](): Scope {
    return this.#scope;
  }
}
