import { Channel, port, sink, StreamWorkflow } from '@pipeloom/streams';

const mailer = new StreamWorkflow({
  name: 'mailer',
  ins: { addresses: port<string>() },
});
mailer.ins.addresses.pipe(
  sink((address) => console.log('Welcome,', address), { name: 'send' }),
);

const signUps = new Channel<string>({ capacity: 10 });
const running = mailer.run({ addresses: signUps });

// From anywhere, such as a request handler. It waits while the channel is full.
await signUps.push('ada@example.com');
await signUps.push('grace@example.com');

signUps.close();
await running;
