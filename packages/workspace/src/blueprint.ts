import type { StepDescription } from '@pipeloom/shared';
import { observed, type Definition, type NestedStep, type Scope } from '@pipeloom/shared/internal';
import type { WorkflowOptions } from './options.js';
import { makePlan, type Part } from './plan.js';
import { runWorkflow } from './run-workflow.js';
import type { HostedScope, Plan } from './stages/stage.js';

/** What a workflow is made of, and how hosts see it. */
export class Blueprint implements Definition {
  readonly kind = 'workflow';
  readonly record = true;
  readonly name: string | undefined;
  readonly options: WorkflowOptions;
  isolates: boolean;
  taskCount = 0;
  readonly #parts: Part[] = [];
  readonly #hooks = new Map<string, unknown[]>();
  /** Dropped at each edit. A run keeps the one that it started with. */
  #plan: Plan | undefined;

  constructor(options: WorkflowOptions) {
    this.name = options.name;
    this.options = options;
    this.isolates = options.isolation !== 'shallow';
  }

  add(part: Part): void {
    this.#plan = undefined;
    this.#parts.push(part);
    if (typeof part === 'string') return;
    this.taskCount++;
    if (part.shallow) this.isolates = false;
  }

  /** The hooks of a point, for the caller to edit. */
  hooksAt(point: string): unknown[] {
    this.#plan = undefined;
    if (!this.#hooks.has(point)) this.#hooks.set(point, []);
    return this.#hooks.get(point)!;
  }

  copyTo(copy: Blueprint): void {
    for (const part of this.#parts) copy.add(part);
    this.#hooks.forEach((hooks, point) => copy.#hooks.set(point, [...hooks]));
  }

  plan(): Plan {
    return (this.#plan ??= makePlan(this.#parts, this.#hooks, this.options));
  }

  prepare(): readonly NestedStep[] {
    return this.plan().nested;
  }

  call(args: readonly unknown[], scope: Scope): unknown {
    const { host } = scope as HostedScope;
    const plan = host?.plans?.get(this) ?? this.plan();
    const plans = host?.plans ?? (plan.nested.length > 0 ? plansInside(plan, new Map()) : undefined);
    return observed(scope, 'workflow', args, (inner) => runWorkflow(plan, plans, args[0], inner, host));
  }

  describe(describe: (inner: Definition) => StepDescription | undefined): Partial<StepDescription> {
    return {
      description: this.options.description,
      steps: this.#parts.map((part) =>
        typeof part === 'string'
          ? { kind: 'hook', name: part }
          : {
              kind: 'task',
              name: part.name,
              inputs: part.inputs,
              outputs: part.outputs,
              tags: part.tags,
              step: describe(part.definition),
            },
      ),
    };
  }
}

/** The present plans of the nested workflows, so that editing one does not change a run that has started. */
function plansInside({ nested }: Plan, plans: Map<Definition, Plan>): Map<Definition, Plan> {
  for (const [inner] of nested) {
    if (inner.kind !== 'workflow' || plans.has(inner)) continue;
    const plan = (inner as Blueprint).plan();
    plansInside(plan, plans.set(inner, plan));
  }
  return plans;
}
