import type { Isolation } from '@pipeloom/shared';
import {
  aBinding,
  aFunction,
  aName,
  andThen,
  anIsolation,
  bindInputs,
  bindOutputs,
  callBound,
  callStep,
  checkOptions,
  childScope,
  definitionOf,
  inMode,
  runPart,
  sourcesOf,
  type Definition,
} from '@pipeloom/shared/internal';
import type { TaskOptions } from '../options.js';
import { undoOf } from '../undo.js';
import { plainCall, plainTaskStage, store } from './plain-task.js';
import type { HostedScope, Stage } from './stage.js';

/** A step with its bindings worked out. */
export interface Task {
  readonly name: string;
  readonly definition: Definition;
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  readonly tags: readonly string[];
  /** Whether it gets stored values, which it may edit, in place of copies. */
  readonly shallow: boolean;
  readonly run: Stage;
}

const RULES = {
  name: aName,
  inputs: aBinding,
  outputs: aBinding,
  when: aFunction,
  compensate: aFunction,
  isolation: anIsolation,
};

/** `position` names a task that has no other name. */
export function defineTask(
  step: unknown,
  options: TaskOptions | undefined,
  defaultIsolation: Isolation | undefined,
  workflow: string,
  position: string,
): Task {
  const given = typeof options?.name === 'string' && options.name;
  const definition = definitionOf(step, workflow, given || position);
  const known = given || definition.name;
  checkOptions(options, RULES, workflow, known ?? position);
  const { inputs = '*', outputs, isolation = defaultIsolation } = options ?? {};
  const output = bindOutputs(definition, outputs, workflow, known ?? position);
  const name = known ?? ((output.names[0] !== '*' && output.names.join()) || position);
  const read = bindInputs(definition, inputs, isolation);
  const when = options?.when && definitionOf(options.when);
  const compensate = options?.compensate && definitionOf(options.compensate);
  // `when` and `compensate` get copies even where the step itself needs none.
  const readAside = definition.isolates
    ? bindInputs(Object.create(definition, { isolates: {} }) as Definition, inputs, isolation)
    : read;
  const skipped = ` The task "${name}" was skipped by its "when". Give the name a value before that task, or read it through '*'.`;

  const run: Stage = (run, outer) => {
    const { workspace } = run;
    const level = childScope(outer, name);
    const scope: HostedScope = inMode(level, level.sync, level.patient || !!compensate);
    if (definition.kind === 'workflow') scope.host = run;
    let untouched: unknown[] | undefined;
    const readIfWanted = (wanted: unknown): unknown[] | undefined => {
      if (!wanted) {
        for (const absent of output.names) (workspace.absences ??= new Map()).set(absent, skipped);
        return undefined;
      }
      untouched = compensate && readAside(workspace);
      return read(workspace);
    };
    const finish = (result: unknown): void => {
      // The work is done, so it is undone even if its result turns out not to fit `outputs`.
      if (compensate) {
        const value = output.drain && output.names.length === 1 ? (result as unknown[])[0] : result;
        run.undos.push(undoOf(compensate, value, untouched!, !!definition.isolates, level));
      }
      store(result, output, workspace);
    };
    return runPart(
      scope,
      'task',
      () => andThen(!when || callStep(when, readAside(workspace), level), readIfWanted),
      (args, inner) => andThen(callBound(definition, args, output, inner), finish),
    );
  };

  return {
    name,
    definition,
    inputs: sourcesOf(inputs),
    outputs: output.names,
    tags: [...(when ? ['when'] : []), ...(compensate ? ['compensate'] : [])],
    shallow: isolation === 'shallow',
    run:
      definition.fn && !when && !compensate && !output.drain
        ? plainTaskStage(name, definition, plainCall(definition.fn, inputs, isolation, read), output, run)
        : run,
  };
}
