import { BasePipeline, processPipe } from '@pipeloom/class-pipeline';

export class Arithmetic extends BasePipeline {
  static pipeline = ['add', 'square'] as const;
  static initialArguments = { a: Number, b: Number };

  @processPipe
  static add({ a, b }: { a: number; b: number }) {
    return { sum: a + b };
  }

  static square = processPipe(({ sum }: { sum: number }) => ({ squared: sum * sum }));
}

// @ts-expect-error The arguments are numbers.
export const misuse = () => Arithmetic.run({ a: 'one', b: 2 });

Arithmetic.run({ a: 1, b: 2 }).then((made) => console.log(JSON.stringify(made)));
