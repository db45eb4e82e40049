import { Channel, END } from '@pipeloom/shared';
import { Queue } from '@pipeloom/shared/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';

const turn = () => new Promise((resolve) => setImmediate(resolve));

test('a push waits for room, and a pop makes it', async () => {
  const channel = new Channel({ capacity: 2 });
  const accepted = [];
  for (const n of [1, 2, 3, 4]) channel.push(n).then(() => accepted.push(n));
  await turn();
  expect([accepted, channel.length]).toEqual([[1, 2], 2]);
  expect(await channel.pop()).toBe(1);
  await turn();
  expect([accepted, channel.length]).toEqual([[1, 2, 3], 2]);
});

test('after close the rest drains, waiting pushes too, and then reads give END', async () => {
  const channel = new Channel({ capacity: 1 });
  const items = [0, null, undefined, '', false];
  const pushes = items.map((item) => channel.push(item));
  channel.close();
  await expect(channel.push(1)).rejects.toMatchObject({ code: 'CLOSED' });
  const seen = [];
  for await (const item of channel) seen.push(item);
  await Promise.all(pushes);
  expect([seen, await channel.pop(), await channel.peek()]).toEqual([items, END, END]);
});

test('waiting reads are served in order, and a peek takes nothing', async () => {
  const channel = new Channel();
  const reads = [channel.peek(), channel.pop(), channel.pop(), channel.pop()];
  await channel.push('a');
  await channel.push('b');
  channel.close();
  expect(await Promise.all(reads)).toEqual(['a', 'a', 'b', END]);
});

test('reads await an item that is a promise, and its rejection is the reader’s', async () => {
  const channel = new Channel();
  await channel.push(Promise.resolve(1));
  await channel.push(Promise.reject(new Error('late')));
  await turn();
  expect([await channel.peek(), await channel.pop()]).toEqual([1, 1]);
  await expect(channel.pop()).rejects.toThrow('late');
});

test('leaving a loop keeps the channel open and takes nothing more', async () => {
  const channel = new Channel();
  await Promise.all([1, 2].map((n) => channel.push(n)));
  for await (const n of channel) if (n === 1) break;
  expect([channel.closed, await channel.pop()]).toEqual([false, 2]);
});

test('END is refused as an item', async () => {
  await expect(new Channel().push(END)).rejects.toMatchObject({ code: 'INVALID_INPUT' });
});

test.for([0, -1, 1.5, NaN, '2'])('a capacity of %s is refused', (capacity) => {
  expect(() => new Channel({ capacity })).toThrow(/^Channel needs "capacity" to be a whole number/);
});

test('a misspelt option is named, with the nearest one', () => {
  expect(() => new Channel({ capacty: 1 })).toThrow('Did you mean "capacity"?');
});

test('a queue behaves as an array does', () => {
  const moves = fc.array(fc.option(fc.integer(), { freq: 3 }), { maxLength: 200, size: 'max' });
  fc.assert(
    fc.property(moves, (list) => {
      const [queue, array] = [new Queue(), []];
      for (const move of list) {
        if (move !== null) [queue, array].forEach((each) => each.push(move));
        else if (array.length > 0) expect(queue.shift()).toBe(array.shift());
        expect(queue.length).toBe(array.length);
      }
    }),
    { seed: 1 },
  );
});

test('leaving a loop that waits takes no item, and leaves other reads their places', async () => {
  const channel = new Channel();
  const loop = channel[Symbol.asyncIterator]();
  const [before, next, after] = [channel.pop(), loop.next(), channel.pop()];
  await loop.return();
  expect(await next).toEqual({ done: true, value: undefined });
  for (const item of [1, 2, 3]) await channel.push(item);
  expect([await before, await after, channel.length]).toEqual([1, 2, 1]);
});
