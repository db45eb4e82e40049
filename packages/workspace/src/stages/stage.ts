import {
  inOrder,
  throwIfAborted,
  type Definition,
  type MaybePromise,
  type NestedStep,
  type Scope,
  type Workspace,
} from '@pipeloom/shared/internal';
import type { WorkflowOptions } from '../options.js';

/** A task, a hook, or a group of tasks that may overlap. What it throws has its path. */
export type Stage = (run: WorkflowRun, scope: Scope) => MaybePromise<void>;

/** A workflow as it was at one moment, ready to run. */
export interface Plan {
  readonly options: WorkflowOptions;
  readonly stages: readonly Stage[];
  readonly nested: readonly NestedStep[];
}

/** Compensates one task after `error`. It never throws. */
export type Undo = (error: unknown) => MaybePromise<void>;

/** The state of one run of one workflow. */
export interface WorkflowRun {
  readonly plan: Plan;
  /** The plans of the workflows inside it, as they were when the outermost one started. */
  readonly plans: ReadonlyMap<Definition, Plan> | undefined;
  /** The run that has this one as a task. */
  readonly host: WorkflowRun | undefined;
  readonly workspace: Workspace;
  /** In the order in which the tasks finished. */
  readonly undos: Undo[];
  /** Stops the tasks that overlap, while some do. */
  abort: ((error: unknown) => void) | undefined;
}

/** The scope of a workflow that is itself a task. No other model gets or passes on `host`. */
export interface HostedScope extends Scope {
  host?: WorkflowRun | undefined;
}

/** Runs one stage after another, and starts none after an abort. */
export function runStages(stages: readonly Stage[], run: WorkflowRun, scope: Scope): MaybePromise<void> {
  return inOrder(stages, (stage) => {
    throwIfAborted(scope);
    return stage(run, scope);
  });
}
