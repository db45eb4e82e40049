// What Pipeloom's own packages are built from. It is no public API: they are versioned together, and it may
// change in any release. A third party adds a model with `defineStep`.
export type * from './binding/binding.types.js';
export * from './binding/inputs.js';
export * from './binding/outputs.js';
export { DEFAULT_CAPACITY } from './channel/end.js';
export * from './channel/queue.js';
export * from './data/copy.js';
export * from './data/records.js';
export { aSchema, formatField, isSchema, parse, schemaError } from './data/schema.js';
export { touchedIn } from './data/views.js';
export { anIsolation, missingInput, Workspace } from './data/workspace.js';
export * from './errors/options.js';
export { withPath } from './errors/pipeline-error.js';
export * from './errors/preview.js';
export * from './errors/suggest.js';
export * from './errors/warn.js';
export { debugging } from './observe/debug.js';
export * from './observe/events.js';
export * from './run/abort.js';
export { contextOf, SCOPE, signalOf } from './run/context.js';
export * from './run/failure.js';
export * from './run/promises.js';
export * from './run/run-step.js';
export * from './run/scope.js';
export { checkRun, rootScope, startRun, startRunSync, withOwnSignal } from './run/start.js';
export * from './steps/nesting.js';
export * from './steps/protocol.js';
export type { AnyFunction, Flatten, ModelTypes, ParametersOf } from './steps/step.types.js';
