import { causeOf, isPipelineError, Workflow } from '@pipeloom/workspace';

class CardDeclined extends Error {}

function charge(total: number) {
  if (total > 100) throw new CardDeclined('Over the limit');
  return 'paid';
}

const checkout = new Workflow<{ total: number }>({ name: 'checkout' }).addTask(
  charge,
  { inputs: 'total', outputs: 'status' },
);

try {
  await checkout.run({ total: 250 });
} catch (error) {
  if (causeOf(error) instanceof CardDeclined) console.log('Try another card.');
  if (isPipelineError(error)) {
    const { code, path, message } = error;
    console.log({ code, path, message });
  }
}
