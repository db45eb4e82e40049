import { BasePipeline, processPipe, ProgrammingError } from '@pipeloom/class-pipeline';
import { expect } from 'vitest';

/** A class `Example` that lists these pipes in order. Each is a step, or a step and its binding. */
export function pipelineOf(pipes, statics = {}) {
  class Example extends BasePipeline {
    static pipeline = Object.keys(pipes);
  }
  for (const [name, pipe] of Object.entries(pipes))
    Example[name] = Array.isArray(pipe) ? processPipe(...pipe) : processPipe(pipe);
  return Object.assign(Example, statics);
}

/** Expects a broken rule, thrown or rejected, and gives the error. */
export async function expectBroken(work, code, text = '') {
  const error = await (async () => work())().then(
    () => expect.unreachable('No rule was broken.'),
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(ProgrammingError);
  expect(error).toMatchObject({ name: 'ProgrammingError', code, message: expect.stringContaining(text) });
  return error;
}
