// In the page, the models get this for `@pipeloom/shared/internal`: the same, but each way to start a run
// adds the diagram's observer.
import * as core from '@pipeloom/shared/internal';
import { tracedOptions, tracedScope } from '../trace/attach.js';

export * from '@pipeloom/shared/internal';

export const startRun: typeof core.startRun = (definition, args, options) =>
  core.startRun(definition, args, tracedOptions(definition, options));

export const startRunSync: typeof core.startRunSync = (definition, args, options) =>
  core.startRunSync(definition, args, tracedOptions(definition, options));

/** A run that starts in some other way, such as `stream`, still has its outermost scope checked. */
export const checkRun: typeof core.checkRun = (definition, root) =>
  core.checkRun(definition, Object.assign(root, tracedScope(definition, root)));

/** A wrapper that is called directly goes straight to its definition. */
export const asStep: typeof core.asStep = (fn, definition, name, length) => {
  if (definition.kind === 'wrapper') {
    const call = definition.call.bind(definition);
    definition.call = (args, scope, self) => call(args, tracedScope(definition, scope), self);
  }
  return core.asStep(fn, definition, name, length);
};
