import { MemoryCache, wrap } from '@pipeloom/exec-wrapper';
import { Workflow, type Observer } from '@pipeloom/workspace';

const rateOf = async (currency: string) => (currency === 'EUR' ? 1.08 : 1);

const convert = new Workflow<{ currency: string }>({ name: 'convert' }).addTask(
  wrap(rateOf, { cache: new MemoryCache() }),
  { inputs: 'currency', outputs: 'rate' },
);

const observer: Observer = {
  onEvent(event) {
    const what = event.type === 'cache' ? event.outcome : event.type;
    console.log(what.padEnd(6), event.kind.padEnd(9), event.path.join(' › '));
  },
};

await convert.run({ currency: 'EUR' }, { observer });
