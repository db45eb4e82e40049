import type { Schema } from '@pipeloom/shared';
import {
  andThen,
  attempt,
  failure,
  inOrder,
  invalidOutput,
  isThenable,
  ownNames,
  parse,
  privateCopy,
  Workspace,
  type MaybePromise,
  type Scope,
  type Values,
} from '@pipeloom/shared/internal';
import { failRun } from './fail-run.js';
import { runStages, type Plan, type WorkflowRun } from './stages/stage.js';

/** One run, from the input's check to the result or the undo. `host` is the run that has it as a task. */
export function runWorkflow(
  plan: Plan,
  plans: WorkflowRun['plans'],
  given: unknown,
  scope: Scope,
  host: WorkflowRun | undefined,
): MaybePromise<unknown> {
  const { input, output, isolation } = plan.options;

  // A schema may transform in place, or freeze, so it gets a copy as a task does.
  const check = (
    schema: Schema,
    values: Values,
    code: 'INVALID_INPUT' | 'INVALID_OUTPUT',
    what: string,
  ): MaybePromise<unknown> =>
    parse(schema, isolation === 'shallow' ? values : privateCopy(values), code, what, scope);

  const start = (values: Values): MaybePromise<unknown> => {
    const run: WorkflowRun = {
      plan,
      plans,
      host,
      workspace: new Workspace(values),
      undos: [],
      abort: undefined,
    };
    const checkOutput = (): MaybePromise<unknown> => {
      if (isThenable(values))
        throw invalidOutput('has a function named "then", as a promise does. Rename it.');
      return output ? check(output, values, 'INVALID_OUTPUT', 'output') : values;
    };
    const fail = (thrown: unknown): MaybePromise<never> => {
      const error = failRun(failure(thrown, scope), run, scope);
      return andThen(
        inOrder(run.undos.reverse(), (undo) => undo(error)),
        () => {
          throw error;
        },
      );
    };
    return attempt(
      () => andThen(runStages(plan.stages, run, scope), checkOutput),
      (result) => {
        // A patient host must learn that all the work was done, so that it can undo it.
        if (scope.signal?.aborted && !scope.patient) return fail(scope.signal.reason);
        if (host) for (const undo of run.undos) host.undos.push(undo);
        return result;
      },
      fail,
    );
  };

  const names = ownNames(given);
  if (!input) return start(names);
  return andThen(check(input, names, 'INVALID_INPUT', 'input'), (parsed) => start(ownNames(parsed)));
}
