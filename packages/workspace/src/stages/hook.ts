import type { Isolation } from '@pipeloom/shared';
import { andThen, callStep, childScope, runPart, type Definition } from '@pipeloom/shared/internal';
import type { Stage } from './stage.js';

/** A hook edits a view, which replaces the workspace's names only once the hook has succeeded. */
export function hookStage(point: string, hook: Definition, isolation: Isolation | undefined): Stage {
  return ({ workspace }, outer) =>
    runPart(
      childScope(outer, point),
      'hook',
      () => [workspace.view(isolation !== 'shallow')],
      (args, scope) => andThen(callStep(hook, args, scope), () => workspace.commit(args[0] as never)),
    );
}
