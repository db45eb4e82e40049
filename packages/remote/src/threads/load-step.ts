import { PipelineError } from '@pipeloom/shared';
import {
  definitionOf,
  invalidDefinition,
  isStep,
  listNames,
  messageOf,
  suggest,
  type Definition,
  type Values,
} from '@pipeloom/shared/internal';
import type { StepSource } from './task.js';

/** Imports the step, from an ES module or from CommonJS. */
export async function loadStep({ href, exportName }: StepSource): Promise<Definition> {
  let namespace: Values;
  try {
    namespace = (await import(href)) as Values;
  } catch (cause) {
    throw new PipelineError('INVALID_DEFINITION', `cannot load ${href}: ${messageOf(cause)}`, { cause });
  }
  // Of CommonJS, `default` is the whole of `module.exports`.
  const candidates = [namespace, Object(namespace.default) as Values].filter((exports) =>
    Object.hasOwn(exports, exportName),
  );
  const step = candidates.map((exports) => exports[exportName]).find(isStep);
  if (step) return definitionOf(step);
  const names = Object.keys(namespace).filter((name) => isStep(namespace[name]));
  throw invalidDefinition(
    `finds no step exported as "${exportName}" in ${href} (its steps are: ${listNames(names)}).` +
      (suggest(exportName, names) || ' Name one with the option "export".'),
  );
}
