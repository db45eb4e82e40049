import {
  andThen,
  attempt,
  inOrder,
  ownNames,
  throwIfAborted,
  type MaybePromise,
  type Scope,
  type Values,
} from '@pipeloom/shared/internal';
import { checkArguments } from './data/arguments.js';
import { PipelineRun } from './pipes/pipeline-run.js';
import type { Plan } from './plan.js';
import { pipeFailure } from './programming-error.js';

/** One run, from the check of its arguments to the record of what its pipes made. */
export function runPipeline(plan: Plan, given: unknown, scope: Scope): MaybePromise<Values> {
  let run: PipelineRun;
  return attempt(
    () => {
      const args = ownNames(given);
      run = new PipelineRun(args, plan);
      return andThen(
        plan.argumentRules && checkArguments(args, plan.argumentRules, plan.copying, scope),
        () =>
          inOrder(plan.pipes, (pipe) => {
            throwIfAborted(scope);
            return pipe.run(run, scope);
          }),
      );
    },
    () => {
      // A patient host must learn that all the work was done, so that it can undo it.
      if (!scope.patient) throwIfAborted(scope);
      return run.made;
    },
    (thrown) => {
      throw pipeFailure(thrown, scope);
    },
  );
}
