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
import { withWorkspace } from './failed-workspace.js';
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

  const start = (values: Values): MaybePromise<unknown> => {
    const run: WorkflowRun = { plan, plans, workspace: new Workspace(values), undos: [] };
    const checkOutput = (): MaybePromise<unknown> => {
      if (isThenable(values))
        throw invalidOutput('has a function named "then", as a promise does. Rename it.');
      return output ? parse(output, values, 'INVALID_OUTPUT', 'output', scope) : values;
    };
    const fail = (thrown: unknown): MaybePromise<never> => {
      const error = withWorkspace(failure(thrown, scope), run, scope);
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
  // A schema may transform in place, or freeze, so it gets a copy as a task does.
  const copy = isolation === 'shallow' ? names : privateCopy(names);
  return andThen(parse(input, copy, 'INVALID_INPUT', 'input', scope), (parsed) => start(ownNames(parsed)));
}
