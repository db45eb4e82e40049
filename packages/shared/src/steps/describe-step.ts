import { isPipelineError, withPath } from '../errors/pipeline-error.js';
import type { StepDescription } from './description.js';
import { enterModel } from './nesting.js';
import { definitionOf, nameOf, type Definition } from './protocol.js';
import type { Step } from './step.types.js';

/** The structure of a step as JSON, nested models included. Nothing runs. */
export function describeStep(step: Step): StepDescription {
  const open: Definition[] = [];
  const describe = (definition: Definition): StepDescription => {
    enterModel(definition, open);
    const parts = definition.describe?.((inner) => (inner.kind === 'function' ? undefined : describe(inner)));
    open.pop();
    return { kind: definition.kind, name: nameOf(definition), ...parts };
  };
  const definition = definitionOf(step, 'describeStep');
  try {
    // Through JSON, so that absent fields are left out and nothing is shared with the model.
    return JSON.parse(JSON.stringify(describe(definition))) as StepDescription;
  } catch (error) {
    throw isPipelineError(error) ? withPath(error, [nameOf(definition), ...error.path]) : error;
  }
}
