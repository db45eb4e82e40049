import type { StepDescription } from '@pipeloom/shared';

/** A step and the models nested in it, outermost first. They share one level of a path, and so one box. */
export function levelOf(step: StepDescription): StepDescription[] {
  return step.step ? [step, ...levelOf(step.step)] : [step];
}

/** The model whose parts are drawn inside a step's box. */
export function modelOf(step: StepDescription): StepDescription {
  return levelOf(step).at(-1)!;
}
