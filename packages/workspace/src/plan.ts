import {
  definitionOf,
  invalidDefinition,
  listNames,
  suggest,
  type NestedStep,
} from '@pipeloom/shared/internal';
import type { WorkflowOptions } from './options.js';
import { hookStage } from './stages/hook.js';
import { overlapStage } from './stages/overlap.js';
import type { Plan, Stage } from './stages/stage.js';
import type { Task } from './stages/task.js';

/** A task, or the name of a hook point. */
export type Part = Task | string;

/** Checks the wiring, and puts tasks and hooks in one list of stages. */
export function makePlan(
  parts: readonly Part[],
  hooks: ReadonlyMap<string, readonly unknown[]>,
  options: WorkflowOptions,
): Plan {
  const points = new Set(parts.filter((part) => typeof part === 'string'));
  hooks.forEach((added, point) => {
    if (added.length === 0 || points.has(point)) return;
    throw invalidDefinition(
      `has a hook on "${point}", which is no hook point (it has: ${listNames([...points])}).${suggest(point, points)}`,
    );
  });

  const { concurrency = 1 } = options;
  const stages: Stage[] = [];
  const steps: NestedStep[] = [];
  let group: Task[] = [];
  const endGroup = (): void => {
    if (group.length > 0) stages.push(group.length > 1 ? overlapStage(group, concurrency) : group[0]!.run);
    group = [];
  };
  for (const part of parts) {
    if (typeof part === 'string') {
      endGroup();
      for (const hook of hooks.get(part) ?? []) {
        const definition = definitionOf(hook);
        stages.push(hookStage(part, definition, options.isolation));
        steps.push([definition, part]);
      }
      continue;
    }
    steps.push([part.definition, part.name]);
    if (concurrency > 1 && !part.inputs.includes('*') && part.outputs[0] !== '*') group.push(part);
    else {
      endGroup();
      stages.push(part.run);
    }
  }
  endGroup();
  return { options, stages, nested: steps.filter(([definition]) => definition.prepare) };
}
