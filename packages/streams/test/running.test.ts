import {
  batch,
  defineStep,
  discard,
  drop,
  filter,
  map,
  partition,
  reduce,
  sink,
  source,
  Stream,
  StreamWorkflow,
  SyncStream,
  take,
  tap,
  tryMap,
  withContext,
  zip,
} from '@pipeloom/streams';
import { afterEach, describe, expect, test, vi } from 'vitest';
import {
  chain,
  counter,
  failAfter,
  gate,
  highestPeak,
  line,
  pass,
  range,
  recorder,
  rejection,
  turns,
  until,
} from './support.js';

afterEach(() => void vi.useRealTimers());

const stream = (run, options = {}) => new Stream({ name: 's', ins: ['in'], outs: ['out'], run, ...options });
const copy = async (ins, outs) => {
  for await (const item of ins.in) await outs.out.push(item);
};
const spin = (ms) => {
  for (const end = performance.now() + ms; performance.now() < end;);
};

describe('pace', () => {
  test('wf.stream starts at the first read and goes at the pace of its reader', async () => {
    const numbers = counter();
    const items = chain([map((n) => n)], { capacity: 4 }).stream({ in: numbers });
    await turns();
    expect(numbers.given).toBe(0);
    expect(await Promise.all([items.next(), items.next()])).toEqual(
      [1, 2].map((value) => ({ done: false, value })),
    );
    await turns();
    expect(numbers.given).toBe(2 + 4 + 4);
    await items.return();
    expect(numbers.closed).toBe(1);
    expect((await items.next()).done).toBe(true);
  });

  test('leaving wf.stream ends a read that is pending', async () => {
    const items = chain([]).stream({ in: new ReadableStream() });
    const pending = items.next();
    await items.return();
    expect((await pending).done).toBe(true);
  });

  test('wf.stream gives what came before a failure, and then throws it once', async () => {
    const [seen, items] = [[], chain([]).stream({ in: failAfter([1, 2], 'no') })];
    const read = async () => {
      for await (const n of items) seen.push(await turns(1).then(() => n));
    };
    expect((await rejection(read())).cause).toBe('no');
    expect(seen).toEqual([1, 2]);
    expect((await items.next()).done).toBe(true);
  });

  test.for([1, 3, Infinity])(
    'results that wait count against the capacity (concurrency %d)',
    async (concurrency) => {
      const [first, started] = [gate(), []];
      const step = (n) => (started.push(n), n === 0 ? first : n);
      const run = chain([map(step, { concurrency })], { capacity: 4 }).run({ in: range(50) });
      await turns();
      expect(started).toHaveLength({ 1: 1, 3: 6, Infinity: 5 }[concurrency]);
      first.open(0);
      expect(await run).toEqual({ out: range(50) });
    },
  );

  test('concurrency is not limited by a smaller capacity', async () => {
    const [all, started] = [gate(), []];
    const run = chain([map((n) => (started.push(n), all), { concurrency: 8 })], { capacity: 1 }).run({
      in: range(20),
    });
    await turns();
    expect(started).toEqual(range(8));
    all.open();
    await run;
  });

  test('an item of a slow source goes all the way before the next is made', async () => {
    const log = [];
    function* slow() {
      for (const n of [1, 2, 3]) {
        spin(7);
        log.push(`made ${n}`);
        yield n;
      }
    }
    await line([source(slow), map((n) => n), filter(() => true), sink((n) => log.push(`got ${n}`))]).run();
    expect(log).toEqual([1, 2, 3].flatMap((n) => [`made ${n}`, `got ${n}`]));
  });

  test('the event loop turns between dear items, not only between batches', async () => {
    const [stop, seen] = [new AbortController(), []];
    setImmediate(() => stop.abort());
    await rejection(
      line([source(range(1000)), sink((n) => seen.push(n, spin(3)))]).run({}, { signal: stop.signal }),
    );
    expect(seen.length).toBeLessThan(20);
  });

  test.for([
    [
      'a Stream',
      () =>
        stream(
          async (_, outs) => {
            for (;;) await outs.out.push(1);
          },
          { ins: [] },
        ),
    ],
    ['a SyncStream', () => new SyncStream({ outs: ['out'], run: () => true })],
    [
      'an async generator',
      () =>
        source(async function* () {
          for (;;) yield 1;
        }),
    ],
  ])('timers fire under %s that never rests', async ([, make]) => {
    const signal = AbortSignal.timeout(20);
    expect((await rejection(line([make(), map(async (n) => n), discard()]).run({}, { signal }))).name).toBe(
      'TimeoutError',
    );
  });

  test('a loop that never rests does not starve another branch', async () => {
    const [stop, wf] = [new AbortController(), new StreamWorkflow()];
    const head = wf.addStream(source([1])).pipe(map((n) => n));
    head.pipe(discard());
    head.pipe(head, { feedback: true });
    wf.addStream(source(range(600))).pipe(sink((n) => n === 599 && stop.abort('done')));
    expect(await rejection(wf.run({}, { signal: stop.signal }))).toBe('done');
  });

  test('fake timers hang neither a long run nor a loop', async () => {
    vi.useFakeTimers();
    const wf = new StreamWorkflow({ ins: ['n'], outs: ['out'] });
    const head = wf.ins.n.pipe(filter((n) => n > 0));
    head.pipe(map((n) => n - 1)).pipe(head, { feedback: true });
    head.pipe(reduce((count) => count + 1, 0)).pipe(wf.outs.out);
    expect(await wf.run({ n: [100_000] })).toEqual({ out: [100_000] });
  });
});

describe('early finish', () => {
  test('stops what served only the finished branch', async () => {
    const [shared, own] = [range(1000), counter()];
    const wf = new StreamWorkflow({ ins: ['shared', 'own'], outs: ['few', 'all', 'one'], capacity: 2 });
    wf.ins.shared.pipe(stream(copy)).pipe(take(2)).pipe(wf.outs.few);
    wf.ins.shared.pipe(wf.outs.all);
    wf.ins.own
      .pipe(chain([stream(copy)]))
      .pipe(take(1))
      .pipe(wf.outs.one);
    expect(await wf.run({ shared, own })).toEqual({ few: [0, 1], all: shared, one: [1] });
    expect(own.closed).toBe(1);
  });

  test('leaves a stream that closed its own outputs to finish', async () => {
    const rest = [];
    const closing = stream(async (ins, outs, { signal }) => {
      outs.out.close();
      for await (const n of ins.in) rest.push(signal.aborted || n);
    });
    await chain([closing], { capacity: 1 }).run({ in: range(5) });
    expect(rest).toEqual(range(5));
  });

  test.for([
    ['partition', () => partition((n) => n < 900)],
    [
      'a Stream',
      () =>
        stream(
          async (ins, outs) => {
            for await (const n of ins.in) await outs[n < 900 ? 'pass' : 'fail'].push(n);
          },
          { outs: ['pass', 'fail'] },
        ),
    ],
    [
      'a SyncStream',
      () =>
        new SyncStream({
          ins: ['in'],
          outs: ['pass', 'fail'],
          run(ins, outs) {
            for (const n of ins.in) if (!outs[n < 900 ? 'pass' : 'fail'].push(n)) break;
          },
        }),
    ],
  ])('of a reader that leaves its connection full lets %s go on', async ([, make]) => {
    for (const capacity of [256, 400]) {
      const wf = new StreamWorkflow({ ins: ['n'], outs: ['rest'], capacity });
      const { outs } = wf.ins.n.pipe(make());
      outs.pass.pipe(stream(() => turns(50), { outs: [] }));
      outs.fail.pipe(wf.outs.rest);
      expect(await wf.run({ n: range(1000) })).toEqual({ rest: range(100, 900) });
    }
  });

  test('of one output does not keep a slow item of another from its turn', async () => {
    const wf = new StreamWorkflow({ ins: ['n'], outs: ['ok'] });
    const slowFirst = (n) => (n === 0 ? turns(50).then(() => n) : n);
    const { outs } = wf.ins.n.pipe(tryMap(slowFirst, { concurrency: 2 }));
    outs.ok.pipe(wf.outs.ok);
    outs.failed.pipe(take(0)).pipe(discard());
    expect(await wf.run({ n: range(1000) })).toEqual({ ok: range(1000) });
  });

  test('stops a loop whose sink has finished', async () => {
    const wf = new StreamWorkflow({ ins: ['n'], outs: ['out'] });
    const head = wf.ins.n.pipe(map((n) => n));
    head.pipe(map((n) => n + 1)).pipe(head, { feedback: true });
    head.pipe(take(3)).pipe(wf.outs.out);
    expect(await wf.run({ n: [1] })).toEqual({ out: [1, 2, 3] });
  });

  test('still fails for an item that was read ahead', async () => {
    const second = gate();
    const run = pass(
      [1, 2],
      map((n) => (n === 1 ? turns().then(() => n) : second), { concurrency: 2 }),
      take(1),
    );
    await turns(15);
    second.fail('late');
    expect((await rejection(run)).cause).toBe('late');
  });
});

describe('failure', () => {
  test('lets what is downstream drain for as long as it takes, and stops the rest at once', async () => {
    const [slow, seen, other] = [gate(), [], counter()];
    const wf = new StreamWorkflow({ name: 'wf', ins: ['bad', 'other'], stopTimeoutMs: 0 });
    wf.ins.bad.pipe(sink((n) => slow.then(() => seen.push(n))));
    wf.ins.other.pipe(discard());
    const run = rejection(wf.run({ bad: failAfter([1, 2, 3], undefined), other }));
    await until(() => other.closed === 1);
    await new Promise((resolve) => setTimeout(resolve, 5));
    slow.open();
    const error = await run;
    expect(error).toMatchObject({ code: 'STEP_FAILED', path: ['wf', 'bad'], cause: undefined });
    expect(seen).toEqual([1, 2, 3]);
  });

  test.for([
    ['reduce', () => reduce((a, b) => a + b, 0)],
    [
      'a stream that swallows it',
      () => stream((ins, outs) => copy(ins, { out: { push() {} } }).catch(() => outs.out.close())),
    ],
  ])('is not taken for the end by %s', async ([, make]) => {
    const seen = [];
    const last = stream(async (ins) => seen.push(await ins.in.pop()), { outs: [] });
    const error = await rejection(line([source(failAfter([1, 2], 'no')), make(), last]).run());
    expect(error).toMatchObject({ cause: 'no', suppressed: [] });
    expect(seen).toEqual([]);
  });

  test.for([{ size: 2 }, { size: 2, maxWaitMs: 1e6 }])('follows the short batch of %o', async (options) => {
    const seen = [];
    const last = stream(
      async (ins) => {
        for await (const items of ins.in) seen.push(items);
        seen.push('the end');
      },
      { outs: [] },
    );
    const streams = [source(failAfter([1, 2, 3], 'no')), batch(options), last];
    expect(await rejection(line(streams, { capacity: 1 }).run())).toMatchObject({
      cause: 'no',
      suppressed: [],
    });
    expect(seen).toEqual([[1, 2], [3]]);
  });

  test('keeps the results that were finished before it', async () => {
    const seen = [];
    const step = async (n) => (n === 3 ? Promise.reject('no') : n);
    await rejection(
      line(
        [source(range(9, 1)), map(step, { concurrency: 3 }), sink((n) => turns().then(() => seen.push(n)))],
        { capacity: 1 },
      ).run(),
    );
    expect(seen).toEqual([1, 2]);
  });

  test('in a loop ends it', async () => {
    const wf = new StreamWorkflow({ ins: ['n'] });
    const seen = [];
    const head = wf.ins.n.pipe(stream(copy));
    head.pipe(sink((n) => seen.push(n)));
    head.pipe(map((n) => (n === 3 ? Promise.reject('no') : n + 1))).pipe(head, { feedback: true });
    expect(await rejection(wf.run({ n: [1] }))).toMatchObject({ cause: 'no', suppressed: [] });
    expect(seen).toEqual([1, 2, 3]);
  });

  test('has the path through nested workflows and models', async () => {
    const model = defineStep({ name: 'model', run: () => Promise.reject('no') });
    const inner = chain([map(model, { name: 'price' })], { name: 'inner' });
    expect(await rejection(pass([1], inner))).toMatchObject({ path: ['wf', 'inner', 'price'], cause: 'no' });
    expect(await rejection(pass([{ in: [1] }], map(inner)))).toMatchObject({
      path: ['wf', 'inner', 'price'],
      cause: 'no',
    });
  });
});

describe('stopping', () => {
  test('aborts the signal, throws in the pending push, and waits for finally', async () => {
    const log = [];
    const endless = stream(async (_, outs, { signal }) => {
      try {
        for (;;) await outs.out.push(1);
      } finally {
        await turns();
        log.push(signal.aborted);
      }
    });
    expect(await chain([endless, take(1)], { stopTimeoutMs: Infinity }).run({ in: [] })).toEqual({
      out: [1],
    });
    expect(log).toEqual([true]);
  });

  test('reaches the function inside a step, and starts no further call', async () => {
    const [stop, reasons] = [new AbortController(), []];
    const step = withContext(
      ({ signal }) =>
        new Promise((_, reject) =>
          signal.addEventListener('abort', () => reject(reasons[reasons.push(signal.reason) - 1])),
        ),
    );
    const run = rejection(
      chain([map(step, { concurrency: 20 })]).run({ in: range(50) }, { signal: stop.signal }),
    );
    await turns();
    stop.abort('enough');
    expect(await run).toBe('enough');
    expect(reasons).toEqual(Array(20).fill('enough'));
  });

  test('an earlier abort starts nothing', async () => {
    const made = vi.fn(() => []);
    expect(await rejection(chain([]).run({ in: made }, { signal: AbortSignal.abort('early') }))).toBe(
      'early',
    );
    expect(made).not.toHaveBeenCalled();
  });

  const failingCleanUp = (error) =>
    function* () {
      try {
        for (;;) yield 1;
      } finally {
        raise(error);
      }
    };
  const raise = (error) => {
    throw error;
  };

  test('absorbs an AbortError from a clean-up, and fails for any other', async () => {
    expect(await pass(failingCleanUp(new DOMException('', 'AbortError')), take(1))).toEqual([1]);
    expect(await rejection(pass(failingCleanUp('no'), take(1)))).toMatchObject({
      cause: 'no',
      path: ['wf', 'in'],
    });
  });

  test('tells the observer of a clean-up that fails after an abort', async () => {
    const [stop, observer] = [new AbortController(), recorder()];
    const run = chain([tap(() => stop.abort('enough'))]).run(
      { in: failingCleanUp('no') },
      { signal: stop.signal, observer },
    );
    expect(await rejection(run)).toBe('enough');
    expect(observer.events.filter(({ suppressed }) => suppressed)).toMatchObject([{ error: 'no' }]);
  });

  test('leaves behind a stream that catches everything and goes on', async () => {
    const stubborn = stream(async (_, outs) => {
      for (;;) await outs.out.push(1).catch(() => {});
    });
    expect(await chain([stubborn, take(1)], { stopTimeoutMs: 1 }).run({ in: [] })).toEqual({ out: [1] });
  });
});

describe('waiting', () => {
  function unequalJoin(wf, from) {
    const join = wf.addStream(zip(['a', 'b']));
    from.pipe(join.ins.a);
    from.pipe(drop(10)).pipe(join.ins.b);
    return join;
  }

  test.for([
    ['busy', counter],
    ['silent', () => new ReadableStream()],
  ])('a deadlock is found while another branch is %s', async ([, other]) => {
    const wf = new StreamWorkflow({ ins: ['n', 'other'], capacity: 1, maxCapacity: 4 });
    unequalJoin(wf, wf.ins.n).pipe(discard());
    wf.ins.other.pipe(discard());
    expect((await rejection(wf.run({ n: range(50), other: other() }))).code).toBe('DEADLOCK');
  });

  test('a slow source or a slow sink grows nothing', async () => {
    const wf = new StreamWorkflow({ ins: ['fast', 'slow'], capacity: 2 });
    const join = wf.addStream(zip(['a', 'b']));
    wf.ins.fast.pipe(join.ins.a);
    wf.ins.slow
      .pipe(map((n) => turns(n < 10 ? 3 : 0)))
      .pipe(join.ins.b)
      .pipe(sink(() => turns(2)));
    const observer = recorder();
    await wf.run({ fast: range(30), slow: range(30) }, { observer });
    expect(highestPeak(observer)).toBe(2);
  });

  function loopThrough(inner) {
    const wf = new StreamWorkflow({ name: 'wf', ins: ['n'], outs: ['out'] });
    const head = wf.ins.n.pipe(map((n) => n));
    const { outs } = head.pipe(partition((n) => n > 0));
    outs.fail.pipe(wf.outs.out);
    outs.pass.pipe(inner).pipe(head, { feedback: true });
    return wf;
  }

  test('busy keeps a loop open while a stream works beside its read', async () => {
    const beside = stream(async (ins, outs, { busy }) => {
      for await (const n of ins.in) void busy(turns().then(() => outs.out.push(n - 1)));
    });
    expect(await loopThrough(beside).run({ n: [2, 1] })).toEqual({ out: [0, 0] });
  });

  test("a batch's timer keeps a loop open", async () => {
    const inner = chain([batch({ size: 9, maxWaitMs: 5 }), map(([n]) => n - 1)]);
    expect(await loopThrough(inner).run({ n: [2] })).toEqual({ out: [0] });
  });

  test.for([
    ['batch', () => batch({ size: 9, name: 's' })],
    [
      'a Stream',
      () =>
        stream(async (ins, outs) => {
          await copy(ins, { out: { push() {} } });
          await outs.out.push(0);
        }),
    ],
  ])('an item that %s holds back until a feedback edge has ended is CLOSED', async ([, make]) => {
    expect(await rejection(loopThrough(make()).run({ n: [1] }))).toMatchObject({
      code: 'CLOSED',
      path: ['wf', 's'],
      suppressed: [],
    });
  });

  test('a loop stays open for as long as what feeds it', async () => {
    const more = gate();
    async function* input() {
      yield 1;
      yield await more;
    }
    const wf = loopThrough(map((n) => n - 1));
    const items = wf.stream({ n: input() });
    expect((await items.next()).value).toBe(0);
    await turns();
    more.open(3);
    expect((await items.next()).value).toBe(0);
    expect((await items.next()).done).toBe(true);
  });

  test('an input reads its feedback edge first', async () => {
    const wf = new StreamWorkflow({ ins: ['n'], outs: ['out'] });
    const head = wf.ins.n.pipe(
      new SyncStream({
        ins: ['in'],
        outs: ['again', 'out'],
        run(ins, outs) {
          if (ins.in.length === 0) return;
          const n = ins.in.pop();
          outs.out.push(n);
          if (n % 10) outs.again.push(n - 1);
        },
      }),
    );
    head.outs.again.pipe(head, { feedback: true });
    head.outs.out.pipe(wf.outs.out);
    expect(await wf.run({ n: [12, 21] })).toEqual({ out: [12, 11, 10, 21, 20] });
  });
});
