import { BasePipeline, processPipe } from '@pipeloom/class-pipeline';
import { isPipelineError, map, port, StreamWorkflow } from '@pipeloom/streams';
import { Workflow } from '@pipeloom/workspace';

type Sale = { net: number; country: string };

class Price extends BasePipeline {
  static pipeline = ['tax'] as const;
  static tax = processPipe(({ net, country }: Sale) => {
    if (country !== 'DK') throw new RangeError(`No rate for ${country}`);
    return { gross: net * 1.25 };
  });
}

const checkout = new Workflow<Sale>({ name: 'checkout' }).addTask(Price, {
  name: 'price',
});

const till = new StreamWorkflow({
  name: 'till',
  ins: { sales: port<Sale>() },
  outs: { receipts: port<Sale & { gross: number }>() },
});
till.ins.sales.pipe(map(checkout)).pipe(till.outs.receipts);

console.log(await till.run({ sales: [{ net: 40, country: 'DK' }] }));

try {
  await till.run({ sales: [{ net: 40, country: 'AQ' }] });
} catch (error) {
  if (!isPipelineError(error)) throw error;
  console.log(error.code, error.path);
}
