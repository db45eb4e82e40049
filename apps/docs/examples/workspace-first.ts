import { Workflow } from '@pipeloom/workspace';

const bill = new Workflow<{ prices: number[]; guests: number }>({
  name: 'bill',
})
  .addTask((prices) => prices.reduce((sum, price) => sum + price, 0), {
    inputs: 'prices',
    outputs: 'subtotal',
  })
  .addTask((subtotal) => subtotal * 1.25, {
    inputs: 'subtotal',
    outputs: 'total',
  })
  .addTask((total, guests) => total / guests, {
    inputs: ['total', 'guests'],
    outputs: 'share',
  });

console.log(await bill.run({ prices: [18, 24, 6], guests: 3 }));
