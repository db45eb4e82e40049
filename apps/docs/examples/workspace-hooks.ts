import { Workflow } from '@pipeloom/workspace';

const quote = new Workflow<{ hours: number }>({ name: 'quote' })
  .addTask((hours) => hours * 80, { inputs: 'hours', outputs: 'net' })
  .addHookPoint('beforeTax')
  .addTask((net) => net * 1.25, { inputs: 'net', outputs: 'gross' });

// A variant, which leaves the original as it is.
const charityQuote = quote.clone().addHook('beforeTax', (workspace) => {
  workspace.net /= 2;
});

console.log(quote.runSync({ hours: 10 }));
console.log(charityQuote.runSync({ hours: 10 }));
