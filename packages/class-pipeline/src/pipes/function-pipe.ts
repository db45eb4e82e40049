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

  const finish = async (pending: Promise<unknown>, run: PipelineRun, outer: Scope): Promise<void> => {
    try {
      run.add(name, await pending);
    } catch (thrown) {
      throw pipeFailure(thrown, childScope(outer, name));
    }
  };
  const declaresContext = fn.length > 1;
  // The fast path for a plain function that nobody observes: it makes no closure, and no scope that goes unused.
  return (run, outer) => {
    if (outer.observer || (async && outer.sync)) return general(run, outer);
    try {
      const context = declaresContext ? contextOf(childScope(outer, name)) : new LazyContext(outer, name);
      const result = fn(dataOf(run), context);
      if (isThenable(result)) return finish(waitFor(result, outer), run, outer);
      run.add(name, result);
    } catch (thrown) {
      throw pipeFailure(thrown, childScope(outer, name));
    }
  };
}

/** For a function that shows no second parameter, but may have a default or a rest one. */
class LazyContext implements StepContext {
  readonly #outer: Scope;
  readonly #name: string;

  constructor(outer: Scope, name: string) {
    this.#outer = outer;
    this.#name = name;
  }

  get signal(): AbortSignal {
    return signalOf(this.#outer);
  }

  get path(): string[] {
    return pathOf(this[SCOPE]);
  }

  get jobId(): string | undefined {
    return this.#outer.run.jobId;
  }

  get [SCOPE](): Scope {
    return childScope(this.#outer, this.#name);
  }
}
