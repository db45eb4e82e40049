import { BasePipeline, inputPipe, outputPipe, processPipe } from '@pipeloom/class-pipeline';
import { describe, expect, test } from 'vitest';

class Example extends BasePipeline {
  static pipeline = ['sumNumbers', 'multiplyNumbers'];
  static initialArguments = { a: Number, b: Number, c: Number };

  @processPipe
  static sumNumbers({ a, b }) {
    return { d: a + b };
  }

  static multiplyNumbers = processPipe(({ c, d }) => ({ e: c * d }));
}

describe.for(['run', 'runSync'])("Mario's examples, with %s", (run) => {
  test('a run gives all that the pipes made, without the arguments', async () => {
    expect(await Example[run]({ a: 2, b: 3, c: 4 })).toStrictEqual({ d: 5, e: 20 });
  });

  test('an output pipe sends what was computed', async () => {
    const sent = [];
    class Sending extends Example {
      static pipeline = [...Example.pipeline, 'send'];
      static send = outputPipe(({ e }) => void sent.push(e));
    }
    await Sending[run]({ a: 1, b: 2, c: 3 });
    expect(sent).toEqual([9]);
  });

  test.for([0, 1, 2])('a pipe that returns nothing may stand at place %i', async (place) => {
    for (const nothing of [undefined, null]) {
      class Idle extends Example {
        static pipeline = Example.pipeline.toSpliced(place, 0, 'idle');
        static idle = inputPipe(() => nothing);
      }
      expect(await Idle[run]({ a: 2, b: 3, c: 4 })).toStrictEqual({ d: 5, e: 20 });
    }
  });
});
