// Each model as a step of the next: a cached function, in a class, in a workflow, in a stream.
import { BasePipeline, processPipe } from '@pipeloom/class-pipeline';
import { MemoryCache, wrap } from '@pipeloom/exec-wrapper';
import { isPipelineError, map, port, StreamWorkflow } from '@pipeloom/streams';
import { Workflow } from '@pipeloom/workspace';

type Order = { sku: string; quantity: number };

let lookups = 0;
const priceOf = wrap(
  async (sku: string) => {
    lookups++;
    if (sku === 'gone') throw new Error('no such item');
    return sku.length;
  },
  { cache: { store: new MemoryCache() } },
);

class Pricing extends BasePipeline {
  static pipeline = ['lookUp', 'multiply'] as const;
  static initialArguments = { sku: String, quantity: Number };
  static lookUp = processPipe(priceOf, { inputs: 'sku', outputs: 'price' });
  static multiply = processPipe(({ price, quantity }: { price: number; quantity: number }) => ({
    net: price * quantity,
  }));
}

const checkout = new Workflow<Order>({ name: 'checkout' })
  .addTask(Pricing, { name: 'pricing' })
  .addTask((net) => net + 5, { inputs: 'net', outputs: 'total' });

const shop = new StreamWorkflow({
  name: 'shop',
  ins: { orders: port<Order>() },
  outs: { totals: port<number>() },
});
shop.ins.orders
  .pipe(map(checkout, { name: 'checkout', concurrency: 2 }))
  .pipe(map(({ total }) => total))
  .pipe(shop.outs.totals);

function* endless() {
  for (;;) yield { sku: 'tea', quantity: 1 };
}

async function main() {
  const orders = ['tea', 'coffee', 'tea'].map((sku, index) => ({ sku, quantity: index + 1 }));
  const { totals } = await shop.run({ orders });
  const failure = await shop
    .run({ orders: [{ sku: 'gone', quantity: 1 }] })
    .catch((error) => isPipelineError(error) && { code: error.code, path: error.path });
  const controller = new AbortController();
  setTimeout(() => controller.abort('enough'), 10);
  const aborted = await shop
    .run({ orders: endless() }, { signal: controller.signal })
    .catch((reason) => reason);
  console.log(JSON.stringify({ totals, lookups, failure, aborted }));
}

main();
