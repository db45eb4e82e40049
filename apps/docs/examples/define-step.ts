import {
  defineStep,
  toFunction,
  Workflow,
  type InputOf,
  type Step,
} from '@pipeloom/workspace';

/** A model that tries one step, and another if that one fails. */
function orElse<A extends Step, B extends Step>(
  name: string,
  first: A,
  second: B,
) {
  const [tryFirst, trySecond] = [toFunction(first), toFunction(second)];
  return defineStep({
    name,
    async run(input: InputOf<A> & InputOf<B>, context) {
      try {
        return await tryFirst(input, context);
      } catch {
        // After an abort this does not start, since it has the same signal.
        return await trySecond(input, context);
      }
    },
  });
}

function translate(word: string) {
  if (word !== 'hello') throw new Error('Not in the dictionary');
  return 'hallo';
}
const flag = (word: string) => `[${word}]`;

const label = new Workflow<{ word: string }>({ name: 'label' }).addTask(
  orElse('dutch', translate, flag),
  { inputs: 'word', outputs: 'text' },
);

console.log(await label.run({ word: 'hello' }));
console.log(await label.run({ word: 'loom' }));
