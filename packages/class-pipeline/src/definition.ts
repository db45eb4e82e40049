import { bindOutputs, isSchema, observed, sourcesOf, type Definition } from '@pipeloom/shared/internal';
import { choicesOf } from './data/shape.js';
import type { Shape } from './data/shape.types.js';
import { makePlan, type Plan, type Statics } from './plan.js';
import { asProgrammingError, strictly } from './programming-error.js';
import { runPipeline } from './run-pipeline.js';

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
  const declared = (): string[] | undefined =>
    statics.initialArguments ? Object.keys(statics.initialArguments) : undefined;
  // Getters, since a class can be given to a host before all of its static fields are set.
  return {
    kind: 'pipeline',
    name: (typeof statics.name === 'string' && statics.name) || undefined,
    record: true,
    get isolates() {
      return statics.isolation !== 'shallow';
    },
    get declares() {
      return declared();
    },
    // Only a schema's own check can tell whether it takes a missing value.
    get requires() {
      return Object.entries((statics.initialArguments ?? {}) as Shape).flatMap(([name, rule]) =>
        isSchema(rule) || choicesOf(rule).includes(undefined) ? [] : [name],
      );
    },
    prepare: () => currentPlan().nested,
    ownError: asProgrammingError,
    call: (args, scope) =>
      observed(scope, 'pipeline', args, (inner) => runPipeline(plan ?? currentPlan(), args[0], inner)),
    describe: (describe) => ({
      inputs: declared(),
      steps: currentPlan().pipes.map(({ name, kind, binding, definition }) => ({
        kind: 'pipe',
        name,
        inputs: sourcesOf(binding?.inputs ?? '*'),
        outputs: bindOutputs(definition, binding?.outputs).names,
        tags: [kind],
        step: describe(definition),
      })),
    }),
  };
}
