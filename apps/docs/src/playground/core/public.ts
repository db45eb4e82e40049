// In the page, this is `@pipeloom/shared`: the same, but the runs that it starts by itself are traced too.
import * as core from '@pipeloom/shared';
import { definitionOf } from '@pipeloom/shared/internal';
import { tracedOptions } from '../trace/attach.js';

export * from '@pipeloom/shared';

export const toFunction: typeof core.toFunction = (step) => {
  const run = core.toFunction(step);
  return (input, options) =>
    run(input, tracedOptions(definitionOf(step), typeof options === 'number' ? undefined : options));
};

export const defineStep: typeof core.defineStep = (settings) => {
  const step = core.defineStep(settings);
  return { ...step, run: (input, options) => step.run(input, tracedOptions(definitionOf(step), options)) };
};
