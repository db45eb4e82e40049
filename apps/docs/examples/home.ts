import { BasePipeline, inputPipe, processPipe } from '@pipeloom/class-pipeline';
import { MemoryCache, wrap } from '@pipeloom/exec-wrapper';
import { map, port, StreamWorkflow } from '@pipeloom/streams';
import { Workflow } from '@pipeloom/workspace';

type Line = { sku: string; quantity: number };

// A slow call, wrapped in a cache...
async function fetchPrice(sku: string) {
  await new Promise((resolve) => setTimeout(resolve, 300));
  return sku === 'tea' ? 4 : 9;
}
const priceOf = wrap(fetchPrice, { cache: new MemoryCache() });

// ...is a pipe of a class...
class Pricing extends BasePipeline {
  static pipeline = ['price', 'multiply'] as const;
  static price = inputPipe(priceOf, { inputs: 'sku', outputs: 'unit' });
  static multiply = processPipe(
    ({ unit, quantity }: { unit: number; quantity: number }) => ({
      cost: unit * quantity,
    }),
  );
}

// ...that runs on each item of a stream...
const priceAll = new StreamWorkflow({
  name: 'priceAll',
  ins: { lines: port<Line>() },
  outs: { priced: port<{ cost: number }>() },
});
priceAll.ins.lines.pipe(map(Pricing)).pipe(priceAll.outs.priced);

// ...which is a task of a workflow.
const invoice = new Workflow<{ lines: Line[] }>({ name: 'invoice' })
  .addTask(priceAll)
  .addTask((priced) => priced.reduce((sum, { cost }) => sum + cost, 0), {
    inputs: 'priced',
    outputs: 'total',
  });

const { priced, total } = await invoice.run({
  lines: [
    { sku: 'tea', quantity: 2 },
    { sku: 'mug', quantity: 1 },
    { sku: 'tea', quantity: 5 },
  ],
});
console.table(priced);
console.log('Total:', total);
