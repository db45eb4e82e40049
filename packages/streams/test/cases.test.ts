import { AsyncLocalStorage } from 'node:async_hooks';
import { getEventListeners } from 'node:events';
import { Writable } from 'node:stream';
import {
  batch,
  drop,
  filter,
  map,
  partition,
  sink,
  source,
  Stream,
  StreamWorkflow,
  take,
  tap,
  writeTo,
  zip,
} from '@pipeloom/streams';
import { toObservable } from '@pipeloom/streams/rxjs';
import * as rx from 'rxjs';
import { afterEach, describe, expect, test, vi } from 'vitest';
import {
  chain,
  counter,
  gate,
  highestPeak,
  line,
  never,
  pass,
  range,
  recorder,
  rejection,
  turns,
  until,
} from './support.js';

afterEach(() => void vi.useRealTimers());

describe('a split and a join at unequal rates', () => {
  function unequal(options) {
    const wf = new StreamWorkflow({ name: 'wf', ins: ['n'], outs: ['pairs'], capacity: 4, ...options });
    const join = wf.addStream(zip(['a', 'b']));
    wf.ins.n.pipe(map((n) => n, { name: 'same' })).pipe(join.ins.a);
    wf.ins.n.pipe(drop(20)).pipe(join.ins.b).pipe(wf.outs.pairs);
    return wf.run({ n: range(100, 1) });
  }

  test('grows a connection and gives every pair', async () => {
    expect((await unequal({})).pairs).toEqual(range(80, 1).map((a) => ({ a, b: a + 20 })));
  });

  test('is a deadlock past maxCapacity, with the streams and ports', async () => {
    const error = await rejection(unequal({ maxCapacity: 8 }));
    expect(error).toMatchObject({ code: 'DEADLOCK', path: ['wf'], suppressed: [] });
    expect(error.message).toContain('same waits to push from "out" to "a" of zip');
    expect(error.message).toContain('zip waits to read "b"');
  });
});

test('a loop that counts down ends by itself', async () => {
  const wf = new StreamWorkflow({ ins: ['n'], outs: ['out'] });
  const head = wf.ins.n.pipe(map((n) => n));
  head.pipe(wf.outs.out);
  head
    .pipe(filter((n) => n > 0))
    .pipe(map((n) => n - 1))
    .pipe(head, { feedback: true });
  expect(await wf.run({ n: [3] })).toEqual({ out: [3, 2, 1, 0] });
});

test.for([
  ['sync', 100_000, {}, (job) => job],
  ['concurrent', 2000, { capacity: 2 }, async (job) => job],
])('a %s retry loop delivers everything and grows no connection', async ([, count, options, finish]) => {
  const wf = new StreamWorkflow({ ins: ['jobs'], outs: ['done'], ...options });
  const attempt = wf.ins.jobs.pipe(
    map(({ id, tries }) => finish({ id, tries: tries + 1 }), { concurrency: 16 }),
  );
  const outcome = attempt.pipe(partition(({ tries }) => tries > 6));
  outcome.outs.pass.pipe(map(({ id }) => id)).pipe(wf.outs.done);
  outcome.outs.fail.pipe(attempt, { feedback: true });
  const observer = recorder();
  const { done } = await wf.run({ jobs: range(count).map((id) => ({ id, tries: 0 })) }, { observer });
  expect(done.sort((a, b) => a - b)).toEqual(range(count));
  expect(highestPeak(observer)).toBeLessThanOrEqual(options.capacity ?? 256);
});

test('a paused sink holds an endless source back, and then misses nothing', async () => {
  const [numbers, resume, stop, fast, slow] = [counter(), gate(), new AbortController(), [], []];
  const wf = new StreamWorkflow({ ins: ['n'], capacity: 8 });
  wf.ins.n.pipe(sink((n) => fast.push(n)));
  wf.ins.n.pipe(sink((n) => (slow.push(n) === 1000 ? stop.abort() : resume)));
  const run = rejection(wf.run({ n: numbers }, { signal: stop.signal }));
  await until(() => numbers.given >= 9);
  await turns();
  expect(numbers.given).toBe(9);
  expect(fast).toEqual(range(9, 1));
  resume.open();
  await run;
  expect(slow).toEqual(range(1000, 1));
});

test('a failed clean-up is suppressed, and the sink gets what came before the failure', async () => {
  const [error, cleanUp, seen] = [new Error('E'), new Error('clean-up'), []];
  const numbers = {
    [Symbol.iterator]: () => ({
      ...counter()[Symbol.iterator](),
      return() {
        throw cleanUp;
      },
    }),
  };
  function middle(n) {
    if (n === 3) throw error;
    return n;
  }
  const failure = await rejection(
    line([source(numbers), map(middle), sink(async (n) => seen.push(n))]).run(),
  );
  expect(failure).toMatchObject({ code: 'STEP_FAILED', path: ['wf', 'middle'] });
  expect(failure.cause).toBe(error);
  expect(failure.suppressed).toEqual([cleanUp]);
  expect(seen).toEqual([1, 2]);
});

test.for(['break', 'throw', 'abort'])(
  'leaving by %s runs each finally once, before the run settles',
  async (way) => {
    const [closed, seen, stop, reason] = [[], new Set(), new AbortController(), new Error(way)];
    async function* endless(name) {
      try {
        for (;;) yield name;
      } finally {
        await turns(2);
        closed.push(name);
      }
    }
    const wf = new StreamWorkflow({ ins: ['a', 'b'], outs: ['out'], stopTimeoutMs: Infinity });
    wf.ins.a.pipe(wf.outs.out);
    wf.ins.b.pipe(wf.outs.out);
    const read = async () => {
      for await (const name of wf.stream({ a: endless('a'), b: endless('b') }, { signal: stop.signal })) {
        if (seen.add(name).size < 2) continue;
        if (way === 'break') break;
        if (way === 'throw') throw reason;
        stop.abort(reason);
      }
    };
    expect(await read().catch((error) => error)).toBe(way === 'break' ? undefined : reason);
    expect(closed.sort()).toEqual(['a', 'b']);
  },
);

test('a source that is stuck is left behind after stopTimeoutMs', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const [stop, settled] = [new AbortController(), vi.fn()];
  async function* stuck() {
    yield await never();
  }
  chain([], { stopTimeoutMs: 200 }).run({ in: stuck() }, { signal: stop.signal }).catch(settled);
  await turns();
  stop.abort('enough');
  await turns();
  await vi.advanceTimersByTimeAsync(199);
  expect(settled).not.toHaveBeenCalled();
  await vi.advanceTimersByTimeAsync(1);
  expect(settled).toHaveBeenCalledWith('enough');
  expect(vi.getTimerCount()).toBe(0);
});

test('a rejection beside a slow call is the one failure, and a later one is kept with it', async () => {
  const calls = range(4).map(gate);
  const run = rejection(
    pass(
      [0, 1, 2, 3],
      map((i) => calls[i], { concurrency: 4 }),
    ),
  );
  await turns();
  calls[1].fail('second');
  await turns();
  calls[0].open();
  calls[2].fail('third');
  calls[3].open();
  expect(await run).toMatchObject({ cause: 'second', suppressed: ['third'] });
});

test('many runs on one signal leave no listener and raise no warning', async () => {
  const { signal } = new AbortController();
  const warned = vi.fn();
  process.on('warning', warned);
  const wf = chain([map(async (n) => n)]);
  let total = 0;
  for (let round = 0; round < 2000; round++) {
    const results = await Promise.all(range(50).map(() => wf.run({ in: [1] }, { signal })));
    for (const { out } of results) total += out[0];
  }
  await turns();
  process.off('warning', warned);
  expect(total).toBe(100_000);
  expect(getEventListeners(signal, 'abort')).toEqual([]);
  expect(warned).not.toHaveBeenCalled();
});

test('a timer can abort an endless synchronous source', async () => {
  const [numbers, stop] = [counter(), new AbortController()];
  setTimeout(() => stop.abort('time'), 50);
  expect(await rejection(line([source(numbers), sink(() => {})]).run({}, { signal: stop.signal }))).toBe(
    'time',
  );
  expect(numbers.closed).toBe(1);
});

test.for([
  [true, [1, 2, 3, 4]],
  [false, [2, 3, 4, 1]],
])('a slow item does not idle the other slot (ordered: %s)', async ([ordered, expected]) => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const log = [];
  let [active, most] = [0, 0];
  async function work(n) {
    log.push(`start ${n}`);
    most = Math.max(most, ++active);
    await new Promise((resolve) => setTimeout(resolve, n === 1 ? 90 : 10));
    active--;
    log.push(`end ${n}`);
    return n;
  }
  const run = pass([1, 2, 3, 4], map(work, { concurrency: 2, ordered }));
  for (let i = 0; i < 9; i++) await turns().then(() => vi.advanceTimersByTimeAsync(10));
  expect(await run).toEqual(expected);
  expect(most).toBe(2);
  expect(log.indexOf('start 3')).toBeLessThan(log.indexOf('end 1'));
});

test('take ends at once, with no wait for a further item', async () => {
  async function* thenSilent() {
    yield* [1, 2, 3];
    await never();
  }
  const wf = chain([map((n) => n), take(3)], { stopTimeoutMs: Infinity });
  expect(await wf.run({ in: thenSilent() })).toEqual({ out: [1, 2, 3] });
});

test('a short batch leaves at the end, or after maxWaitMs', async () => {
  const batches = [[1, 2, 3], [4, 5, 6], [7]];
  expect(await pass(range(7, 1), batch({ size: 3 }))).toEqual(batches);

  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const [seen, end] = [[], gate()];
  async function* thenIdle() {
    yield* range(7, 1);
    await end;
  }
  const run = line([source(thenIdle), batch({ size: 3, maxWaitMs: 50 }), sink((b) => seen.push(b))]).run();
  await until(() => seen.length === 2);
  await turns();
  await vi.advanceTimersByTimeAsync(49);
  expect(seen).toHaveLength(2);
  await vi.advanceTimersByTimeAsync(1);
  await turns();
  expect(seen).toEqual(batches);
  end.open();
  await run;
  expect(seen).toEqual(batches);
  expect(vi.getTimerCount()).toBe(0);
});

test.for([
  [undefined, range(10), 'OVERFLOW'],
  ['dropNewest', range(10), undefined],
  ['dropOldest', range(10, 990), undefined],
])('a Subject that floods a paused workflow meets the rule %s', async ([overflow, expected, code]) => {
  const [subject, resume, seen] = [new rx.Subject(), gate(), []];
  const run = line([source(subject, { overflow }), sink((n) => (seen.push(n), resume))], {
    maxCapacity: 10,
  }).run();
  for (const n of range(1000)) subject.next(n);
  subject.complete();
  await turns();
  resume.open();
  expect(
    await run.then(
      () => undefined,
      (error) => error.code,
    ),
  ).toBe(code);
  expect(seen).toEqual(expected);
});

test("RxJS's take on toObservable closes the source", async () => {
  const numbers = counter();
  expect(
    await rx.lastValueFrom(toObservable(chain([]), { in: numbers }).pipe(rx.take(2), rx.toArray())),
  ).toEqual([1, 2]);
  await turns();
  expect(numbers.closed).toBe(1);
});

test('falsy items all arrive, and null into a Node writable is an error', async () => {
  const items = [0, null, undefined, '', false];
  const copy = new Stream({
    ins: ['in'],
    outs: ['out'],
    async run(ins, outs) {
      for await (const item of ins.in) await outs.out.push(item);
    },
  });
  expect(
    await pass(
      items,
      map((x) => x),
      copy,
      tap(async () => {}),
    ),
  ).toStrictEqual(items);

  const target = new Writable({ objectMode: true, write: (_item, _encoding, done) => done() });
  const error = await rejection(line([source(items), writeTo(target)]).run());
  expect(error).toMatchObject({
    code: 'INVALID_INPUT',
    path: ['wf', 'writeTo'],
    message: expect.stringContaining('null'),
  });
  expect(target).toMatchObject({ destroyed: true, writableFinished: false });
});

test('overlapping runs each keep their AsyncLocalStorage value, whoever wakes them', async () => {
  const [storage, subject] = [new AsyncLocalStorage(), new rx.Subject()];
  const note = (seen) => [...seen, storage.getStore()];
  const wf = chain([
    map(note),
    map(async (seen) => (await turns(1), note(seen)), { concurrency: 2 }),
    map(note),
  ]);
  const runs = range(100).map((id) => storage.run(id, () => wf.run({ in: subject })));
  await storage.run('other', async () => {
    subject.next([]);
    await turns();
    subject.next([]);
    subject.complete();
  });
  expect(await Promise.all(runs)).toEqual(
    range(100).map((id) => ({
      out: [
        [id, id, id],
        [id, id, id],
      ],
    })),
  );
});
