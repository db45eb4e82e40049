import { aFunction, aName, aString, checkOptions, checkValue } from '../errors/options.js';
import { observed } from '../observe/events.js';
import { contextOf, type StepContext } from '../run/context.js';
import { settle } from '../run/run-step.js';
import { startRun, type RunOptions } from '../run/start.js';
import { STEP, type Definition } from './protocol.js';
import type { Model } from './step.types.js';

/** What {@link defineStep} takes. */
export interface StepOptions<Input, Result> {
  /** Its name in paths, events and diagrams. */
  readonly name: string;
  readonly description?: string;
  /** Does the work. Pass `context` as the options of other steps, to run them inside this one. */
  run(input: Input, context: StepContext): Result;
}

/** A model made with {@link defineStep}. It binds as a function of one argument. */
export interface DefinedStep<Input, Output> extends Model<Input, Output, false> {
  readonly name: string;
  run(input: Input, options?: RunOptions): Promise<Output>;
}

/**
 * Adds a model of your own, which every host takes as a step.
 *
 * @example
 * ```ts
 * const firstAnswer = defineStep({
 *   name: 'firstAnswer',
 *   run: (sku: string, context) => Promise.any(shops.map((shop) => toFunction(shop)(sku, context))),
 * });
 * ```
 */
export function defineStep<Input, Result>(
  options: StepOptions<Input, Result>,
): DefinedStep<Input, Awaited<Result>> {
  checkOptions(options, { name: aName, description: aString, run: aFunction }, 'defineStep');
  checkValue('"name"', options?.name, aName, 'defineStep');
  checkValue('"run"', options.run, aFunction, options.name);
  const { name, description } = options;
  const definition: Definition = {
    kind: 'step',
    name,
    call: (args, scope) =>
      observed(scope, 'step', args, (inner) =>
        settle(options.run(args[0] as Input, contextOf(inner)), inner),
      ),
    describe: () => (description === undefined ? {} : { description }),
  };
  const run = (input: Input, runOptions?: RunOptions): Promise<unknown> =>
    startRun(definition, [input], runOptions);
  return { name, run, [STEP]: definition } as unknown as DefinedStep<Input, Awaited<Result>>;
}
