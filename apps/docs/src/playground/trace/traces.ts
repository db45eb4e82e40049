import { describeStep, type Step } from '@pipeloom/shared';
import { STEP, type Definition } from '@pipeloom/shared/internal';
import type { Trace } from '../messages.types.js';

const MAX_PIPELINES = 6;
// A definition can be edited between runs. One that runs more often than this is taken to be in a loop.
const DESCRIBED_RUNS = 50;

/** The pipelines that the example has run. Those of one structure share a trace. */
class Traces {
  onChange = (): void => {};
  readonly #byStructure = new Map<string, Trace>();
  readonly #seen = new WeakMap<Definition, { runs: number; trace: Trace | undefined }>();

  get all(): Trace[] {
    return [...this.#byStructure.values()].filter(({ tallies }) => '' in tallies);
  }

  /** The trace for a run of this definition, unless it is not to be drawn. */
  of(definition: Definition): Trace | undefined {
    const seen = this.#seen.get(definition) ?? { runs: 0, trace: undefined };
    this.#seen.set(definition, seen);
    if (seen.runs++ < DESCRIBED_RUNS) seen.trace = this.#find(definition);
    return seen.trace;
  }

  #find(definition: Definition): Trace | undefined {
    try {
      const description = describeStep({ [STEP]: definition } as unknown as Step);
      const structure = JSON.stringify(description);
      if (!this.#byStructure.has(structure) && this.#byStructure.size < MAX_PIPELINES)
        this.#byStructure.set(structure, { description, tallies: {} });
      return this.#byStructure.get(structure);
    } catch {
      // The run itself tells what is wrong with the definition.
      return undefined;
    }
  }
}

export const traces = new Traces();
