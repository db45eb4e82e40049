import type { Binding, Isolation } from '@pipeloom/shared';
import {
  childScope,
  failure,
  isThenable,
  privateCopy,
  waitFor,
  type Definition,
  type OutputBinding,
  type ReadInputs,
  type Scope,
  type UserFunction,
  type Workspace,
} from '@pipeloom/shared/internal';
import type { Stage } from './stage.js';

type PlainCall = (workspace: Workspace) => unknown;

/** Calls a function on its inputs. One name, the usual case, needs no array of arguments. */
export function plainCall(
  fn: UserFunction,
  inputs: Binding,
  isolation: Isolation | undefined,
  read: ReadInputs,
): PlainCall {
  const only = Array.isArray(inputs) && inputs.length === 1 ? (inputs[0] as string) : inputs;
  return typeof only === 'string' && only !== '*' && isolation !== 'shallow'
    ? (workspace) => fn(privateCopy(workspace.get(only)))
    : (workspace) => fn(...read(workspace));
}

/**
 * The fast path for a plain function that nobody observes: until it fails or gives a promise, it needs no
 * scope and no closure. `general` runs it in every other case.
 */
export function plainTaskStage(
  name: string,
  { async }: Definition,
  call: PlainCall,
  output: OutputBinding,
  general: Stage,
): Stage {
  const fail = (thrown: unknown, outer: Scope): never => {
    throw failure(thrown, childScope(outer, name));
  };
  const finish = async (pending: Promise<unknown>, workspace: Workspace, outer: Scope): Promise<void> => {
    try {
      store(await pending, output, workspace);
    } catch (thrown) {
      fail(thrown, outer);
    }
  };
  return (run, outer) => {
    if (outer.observer || (async && outer.sync)) return general(run, outer);
    try {
      const result = call(run.workspace);
      if (isThenable(result)) return finish(waitFor(result, outer), run.workspace, outer);
      store(result, output, run.workspace);
    } catch (thrown) {
      fail(thrown, outer);
    }
  };
}

/** Adds a task's result to the workspace: all of it, or on `INVALID_OUTPUT` none. */
export function store(result: unknown, output: OutputBinding, workspace: Workspace): void {
  if (output.single) workspace.set(output.single, result);
  else workspace.merge(output.collect(result) ?? {});
}
