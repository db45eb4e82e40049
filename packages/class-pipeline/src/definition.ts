import {
  andThen,
  attempt,
  inOrder,
  isSchema,
  observed,
  ownNames,
  sourcesOf,
  isRecord,
  throwIfAborted,
  type Definition,
  type MaybePromise,
  type Scope,
  type Values,
} from '@pipeloom/shared/internal';
import { checkArguments } from './data/arguments.js';
import { choicesOf } from './data/shape.js';
import type { Shape } from './data/shape.types.js';
import { PipelineRun } from './pipes/pipeline-run.js';
import { makePlan, type Plan, type Statics } from './plan.js';
import { pipeFailure, ProgrammingError, strictly } from './programming-error.js';

const definitions = new WeakMap<Statics, Definition>();

/** How hosts see a pipeline's class. */
export function definitionFor(statics: Statics): Definition {
  let definition = definitions.get(statics);
  if (!definition) definitions.set(statics, (definition = define(statics)));
  return definition;
}

function define(statics: Statics): Definition {
  let plan: Plan | undefined;
  const currentPlan = (): Plan => (plan?.isCurrent() ? plan : (plan = strictly(() => makePlan(statics))));
  // Getters, since a class can be given to a host before all of its static fields are set.
  return {
    kind: 'pipeline',
    name: (typeof statics.name === 'string' && statics.name) || undefined,
    record: true,
    get isolates() {
      return statics.isolation !== 'shallow';
    },
    get declares() {
      return statics.initialArguments ? Object.keys(statics.initialArguments) : undefined;
    },
    // Only a schema's own check can tell whether it takes a missing value.
    get requires() {
      return Object.entries((statics.initialArguments ?? {}) as Shape).flatMap(([name, rule]) =>
        isSchema(rule) || choicesOf(rule).includes(undefined) ? [] : [name],
      );
    },
    prepare() {
      const { nested } = currentPlan();
      // The core finds a cycle further out, where its error would not be a `ProgrammingError`.
      if (nested.some(([inner]) => inner === this)) {
        throw new ProgrammingError(
          'INVALID_DEFINITION',
          'contains itself. To repeat it, call its run from a pipe.',
        );
      }
      return nested;
    },
    call: (args, scope) =>
      observed(scope, 'pipeline', args, (inner) => runPipeline(plan ?? currentPlan(), args[0], inner)),
    describe: (describe) => ({
      inputs: statics.initialArguments ? Object.keys(statics.initialArguments) : undefined,
      steps: currentPlan().pipes.map(({ name, kind, binding, definition }) => ({
        kind: 'pipe',
        name,
        inputs: sourcesOf(binding?.inputs ?? '*'),
        outputs: isRecord(binding?.outputs)
          ? Object.keys(binding.outputs)
          : sourcesOf(binding?.outputs ?? '*'),
        tags: [kind],
        step: describe(definition),
      })),
    }),
  };
}

function runPipeline(plan: Plan, given: unknown, scope: Scope): MaybePromise<Values> {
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
