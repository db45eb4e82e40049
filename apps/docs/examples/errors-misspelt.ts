import { isPipelineError, Workflow } from '@pipeloom/workspace';

// With no type, any name compiles, as in plain JavaScript.
const checkout = new Workflow({ name: 'checkout' }).addTask(
  (subtotal) => subtotal / 5,
  { inputs: 'subtotal', outputs: 'tax' },
);

try {
  await checkout.run({ items: 2, subTotal: 40 });
} catch (error) {
  if (!isPipelineError(error)) throw error;
  console.log(error.code);
  console.log(error.message);
}
