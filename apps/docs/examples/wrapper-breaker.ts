import { wrap } from '@pipeloom/exec-wrapper';
import {
  BrokenCircuitError,
  circuitBreaker,
  ConsecutiveBreaker,
  handleAll,
} from 'cockatiel';

async function recommend(user: number): Promise<string[]> {
  console.log('Calling the service for user', user);
  throw new Error('503');
}

const recommendations = wrap(recommend, {
  policy: circuitBreaker(handleAll, {
    breaker: new ConsecutiveBreaker(2),
    halfOpenAfter: 10_000,
  }),
  error: [
    { errorClass: BrokenCircuitError, handler: () => ['(circuit open)'] },
    { handler: () => ['(call failed)'] },
  ],
});

for (const user of [1, 2, 3, 4]) console.log(await recommendations(user));
