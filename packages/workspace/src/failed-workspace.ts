import { isLocated, privateCopy, type Scope } from '@pipeloom/shared/internal';
import type { WorkflowRun } from './stages/stage.js';

/** Gives a failure its `workspace`, unless a workflow further in has. An abort's reason is not ours to change. */
export function withWorkspace(error: unknown, { workspace, plan }: WorkflowRun, scope: Scope): unknown {
  if (!isLocated(error, scope) || error.workspace || error === scope.signal?.reason) return error;
  let value = { ...workspace.values };
  try {
    // Copied now, since a compensation may go on to edit what its task returned.
    if (plan.options.isolation !== 'shallow') value = privateCopy(value);
  } catch {
    // Some value cannot be copied. In a view, the others can still be read.
    value = workspace.view(true);
  }
  return Object.defineProperty(error, 'workspace', { value, configurable: true });
}
