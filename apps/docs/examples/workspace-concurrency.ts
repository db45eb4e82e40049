import { Workflow } from '@pipeloom/workspace';

async function query<T>(table: string, ms: number, answer: T) {
  console.log('Asking for', table);
  await new Promise((resolve) => setTimeout(resolve, ms));
  console.log('Got', table);
  return answer;
}

const profile = new Workflow<{ id: number }>({
  name: 'profile',
  concurrency: 2,
})
  .addTask((id) => query('user', 400, `User ${id}`), {
    inputs: 'id',
    outputs: 'user',
  })
  .addTask((id) => query('orders', 50, [id * 100, id * 101]), {
    inputs: 'id',
    outputs: 'orders',
  })
  .addTask((user, orders) => `${user} has ${orders.length} orders`, {
    inputs: ['user', 'orders'],
    outputs: 'headline',
  });

console.log((await profile.run({ id: 7 })).headline);
