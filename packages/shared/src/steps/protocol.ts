import { invalidDefinition } from '../errors/options.js';
import { preview } from '../errors/preview.js';
import type { StepKind } from '../observe/observer.js';
import type { Scope } from '../run/scope.js';
import type { StepDescription } from './description.js';

/** The property under which a model offers its {@link Definition}: its one adapter out. */
export const STEP: unique symbol = Symbol.for('pipeloom.step');

/** A function of the user's, as the engines see it. */
export type UserFunction = (this: unknown, ...args: unknown[]) => unknown;

/** All that a host knows of a step. It holds no state of a run. */
export interface Definition {
  /** An abort leaves a `'function'` behind. Every other kind is awaited, and must wind up by itself. */
  readonly kind: StepKind;
  /** The step's own name, if it has one. */
  readonly name: string | undefined;
  /** Set for a plain function, which a host may then call with no scope made for it. */
  readonly fn?: UserFunction | undefined;
  /** Binds as a record model: one record in, one record out. */
  readonly record?: boolean | undefined;
  /** The only names that a record model takes from a whole workspace. */
  readonly declares?: readonly string[] | undefined;
  /** Those of `declares` whose absence the host reports as `MISSING_INPUT`. */
  readonly requires?: readonly string[] | undefined;
  /** Never changes what it is given, so the host need not copy it. */
  readonly isolates?: boolean | undefined;
  /** A generator function, whose yields are its outputs. */
  readonly generator?: boolean | undefined;
  /** Always asynchronous, so a synchronous run refuses it without starting it. */
  readonly async?: boolean | undefined;
  /** A wrapper that has a model inside it, however many wrappers down. */
  readonly aroundModel?: boolean | undefined;
  /** A wrapper whose cache key is made from all of its arguments. */
  readonly keyedByArguments?: boolean | undefined;
  /**
   * Does the work, and gives the result or a promise of it. `scope` already has the step's name, and a model
   * sends its own `start` and `end`. What it throws need not have a path: the host passes it to `failure`.
   */
  call(args: readonly unknown[], scope: Scope, self?: unknown): unknown;
  /**
   * Checks the model's own wiring, throwing with paths that start below the model, and lists the steps inside
   * it that have a `prepare` of their own. Called before every run, so it keeps its answer until an edit.
   */
  prepare?(): readonly NestedStep[];
  /** Gives the model's own class of error to one that the core made for a rule that the model broke. */
  ownError?(error: unknown): unknown;
  /** The structure. `describe` gives `undefined` for a plain function, which has none. */
  describe?(describe: (inner: Definition) => StepDescription | undefined): Partial<StepDescription>;
}

/** A model inside another, with the levels that its host adds to the path. */
export type NestedStep = readonly [definition: Definition, ...path: string[]];

/** Whether `value` is a step: a function or a model. */
export function isStep(value: unknown): boolean {
  return (
    typeof value === 'function' || (value as { [STEP]?: unknown } | null | undefined)?.[STEP] !== undefined
  );
}

/** The one adapter in: any step as a definition. `where` is the path of the error for what is no step. */
export function definitionOf(step: unknown, ...where: string[]): Definition {
  if (!isStep(step)) {
    throw invalidDefinition(
      `needs a function or a model as its step, but got ${preview(step)}. Pass the step itself, not a call of it.`,
      ...where,
    );
  }
  return (step as { [STEP]?: Definition })[STEP] ?? functionDefinition(step as UserFunction);
}

export function functionDefinition(fn: UserFunction): Definition {
  const tag = (fn as { [Symbol.toStringTag]?: string })[Symbol.toStringTag];
  return {
    kind: 'function',
    name: (typeof fn.name === 'string' && fn.name) || undefined,
    fn,
    generator: tag === 'GeneratorFunction' || tag === 'AsyncGeneratorFunction',
    async: tag === 'AsyncFunction',
    call: (args, _scope, self) => Reflect.apply(fn, self, args),
  };
}

/** The name that starts the paths of a run of this step. */
export function nameOf(definition: Definition): string {
  return definition.name ?? definition.kind;
}

/** Makes a function a model, with the `name` and `length` that it should show. */
export function asStep<F extends object>(fn: F, definition: Definition, name: string, length: number): F {
  return Object.defineProperties(fn, {
    [STEP]: { value: definition },
    name: { value: name, configurable: true },
    length: { value: length, configurable: true },
  });
}
