import {
  discard,
  END,
  map,
  port,
  sink,
  source,
  Stream,
  StreamWorkflow,
  SyncStream,
  take,
  toFunction,
} from '@pipeloom/streams';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import {
  chain,
  counter,
  failAfter,
  gate,
  line,
  pass,
  range,
  rejection,
  thrown,
  turns,
  until,
} from './support.js';

const stream = (run, options = {}) => new Stream({ name: 's', ins: ['in'], outs: ['out'], run, ...options });
const sync = (run, options = {}) =>
  new SyncStream({ name: 's', ins: ['in'], outs: ['out'], run, ...options });

describe.for([Stream, SyncStream])('declaring a $name', (Kind) => {
  const emitOn =
    (name) =>
    (_ins, outs, { state }) =>
      void outs[name].push(state);

  test('define gives a subclass its ports, and options go before them', async () => {
    class Once extends Kind.define({ outs: { a: port() }, state: () => 'defined' }) {
      run = emitOn('a');
    }
    const wf = new StreamWorkflow({ outs: ['out'] });
    const first = wf.addStream(new Once());
    const second = wf.addStream(
      new Once({ name: 'other', outs: ['b'], state: () => 'given', run: emitOn('b') }),
    );
    first.outs.a.pipe(wf.outs.out);
    second.outs.b.pipe(wf.outs.out);
    expect([first.name, second.name]).toEqual(['Once', 'other']);
    expect(await wf.run()).toEqual({ out: ['defined', 'given'] });
  });

  test('run is called on the stream, with a path, a signal and a state of its own', async () => {
    const contexts = [];
    class Probe extends Kind {
      secret = 7;
      run(_ins, _outs, context) {
        contexts.push({ ...context, secret: this.secret });
      }
    }
    const wf = line([new Probe()]);
    await Promise.all([wf.run(), wf.run()]);
    expect(contexts[0]).toMatchObject({
      path: ['wf', 'Probe'],
      signal: expect.any(AbortSignal),
      state: {},
      secret: 7,
    });
    expect(contexts[0].state).not.toBe(contexts[1].state);
  });

  test.for([
    { ins: 'a' },
    { ins: ['a', 'a'] },
    { outs: { a: port } },
    { outs: { a: Number } },
    { state: {} },
    { fn() {} },
  ])('%o is refused', (options) => {
    expect(thrown(() => new Kind(options)).code).toBe('INVALID_DEFINITION');
  });

  test('a push after close is CLOSED, even if nobody awaits it', async () => {
    const late = new Kind({ name: 's', outs: ['out'], run: (_, { out }) => void (out.close(), out.push(1)) });
    expect(await rejection(line([late, discard()]).run())).toMatchObject({
      code: 'CLOSED',
      path: ['wf', 's'],
    });
  });

  test('END is no item', async () => {
    const slip = new Kind({ outs: ['out'], run: (_, { out }) => out.push(END) });
    expect((await rejection(line([slip, discard()]).run())).code).toBe('INVALID_OUTPUT');
  });
});

describe('Stream', () => {
  test('leaving a loop consumes nothing more and keeps the input open', async () => {
    const skipHeader = stream(async (ins, outs) => {
      for await (const item of ins.in) if (item === 'header') break;
      for await (const item of ins.in) await outs.out.push(item);
    });
    expect(await pass(['title', 'header', 1, 2], skipHeader)).toEqual([1, 2]);
  });

  test('pushes that are not awaited lose nothing and keep their order', async () => {
    const hasty = stream((_, outs) => range(1000).forEach((n) => outs.out.push(n)));
    expect(await chain([hasty, map(async (n) => n)], { capacity: 2 }).run({ in: [] })).toEqual({
      out: range(1000),
    });
  });

  test('a push waits for room, and goes on as soon as there is some', async () => {
    let pushed = 0;
    const reads = [gate(), gate()];
    const producer = stream(
      async (_, outs) => {
        for (;;) await outs.out.push(0).then(() => pushed++);
      },
      { ins: [] },
    );
    const consumer = stream(
      async (ins) => {
        await reads[0];
        await ins.in.pop();
        await reads[1];
      },
      { outs: [] },
    );
    const run = line([producer, consumer], { capacity: 10 }).run();
    await until(() => pushed >= 10).then(() => turns());
    expect(pushed).toBe(10);
    reads[0].open();
    await turns();
    expect(pushed).toBe(11);
    reads[1].open();
    await run;
  });

  test('an abandoned pop still takes an item', async () => {
    const careless = stream(async (ins, outs) => {
      void ins.in.pop();
      await outs.out.push(await ins.in.pop());
    });
    expect(await pass([1, 2], careless)).toEqual([2]);
  });

  test('racing the peeks of two inputs loses nothing', async () => {
    const wf = new StreamWorkflow({ ins: ['a', 'b'], outs: ['out'], capacity: 1 });
    const either = wf.addStream(
      stream(
        async (ins, outs) => {
          for (const open = new Set([ins.a, ins.b]); open.size > 0;) {
            const ready = await Promise.race([...open].map((input) => input.peek().then(() => input)));
            const item = await ready.pop();
            if (item === END) open.delete(ready);
            else await outs.out.push(item);
          }
        },
        { ins: ['a', 'b'] },
      ),
    );
    wf.ins.a.pipe(either.ins.a);
    wf.ins.b.pipe(either.ins.b).pipe(wf.outs.out);
    async function* late() {
      await turns();
      yield* [50, 51];
    }
    expect((await wf.run({ a: late(), b: range(50) })).out.sort((a, b) => a - b)).toEqual(range(52));
  });

  test('with several producers, pop gives what peek showed', async () => {
    const wf = new StreamWorkflow({ ins: ['a', 'b'], outs: ['out'], capacity: 2 });
    const node = wf.ins.a.pipe(
      stream(async (ins, outs) => {
        for (let seen; (seen = await ins.in.peek()) !== END;) {
          await turns(1);
          await outs.out.push(seen === (await ins.in.pop()));
        }
      }),
    );
    wf.ins.b.pipe(node, { feedback: true }).pipe(wf.outs.out);
    expect(await wf.run({ a: range(5), b: range(5, 5) })).toEqual({ out: Array(10).fill(true) });
  });

  test('reads await an item that is a promise', async () => {
    const copy = stream(async (ins, outs) => {
      await outs.out.push(await ins.in.pop());
      for await (const item of ins.in) await outs.out.push(item);
    });
    expect(await pass([Promise.resolve(1), Promise.resolve(2)], copy)).toEqual([1, 2]);
  });

  test('a CLOSED that the stream catches is its own affair', async () => {
    let code;
    const late = stream(async (_, { out }) => {
      out.close();
      try {
        await out.push(1);
      } catch (error) {
        code = error.code;
      }
    });
    expect(await pass([], late)).toEqual([]);
    expect(code).toBe('CLOSED');
  });

  test('its context continues the path in another run', async () => {
    const call = toFunction(function inner() {
      throw 'no';
    });
    const error = await rejection(
      pass(
        [],
        stream((_ins, _outs, context) => call(1, context)),
      ),
    );
    expect(error).toMatchObject({ path: ['wf', 's', 'inner'], cause: 'no' });
  });
});

describe('SyncStream', () => {
  test('is called again when it has read only some of its input', async () => {
    const oneByOne = sync((ins, outs) => void (ins.in.length > 0 && outs.out.push(ins.in.pop())));
    expect(await pass(range(600), oneByOne)).toEqual(range(600));
  });

  test('is called at the start and at the end of its input, when pop and peek give END', async () => {
    const calls = [];
    async function* empty() {
      await turns();
      yield* [];
    }
    await pass(
      empty(),
      sync((ins) => void calls.push(ins.in.done ? [ins.in.peek(), ins.in.pop()] : 'open')),
    );
    expect(calls).toEqual(['open', [END, END]]);
  });

  test('push accepts past the capacity, and run is not called while the output is full', async () => {
    const [answers, resume, seen] = [[], gate(), []];
    const burst = sync((_, outs) => answers.push(range(5).map((n) => outs.out.push(n))) < 2, { ins: [] });
    const run = line([burst, sink((n) => (seen.push(n), resume))], { capacity: 3 }).run();
    await turns();
    expect(answers).toEqual([[true, true, false, false, false]]);
    resume.open();
    await run;
    expect(seen).toEqual([...range(5), ...range(5)]);
  });

  test('an endless one stops when nobody reads it any more', async () => {
    const endless = sync(
      (_, outs) => {
        while (outs.out.push(1));
        return true;
      },
      { ins: [] },
    );
    const seen = [];
    await line([endless, take(3), sink((n) => seen.push(n))]).run();
    expect(seen).toEqual([1, 1, 1]);
  });

  test('a read of an input that is merely empty is an error', async () => {
    const error = await rejection(
      pass(
        counter(),
        sync((ins) => void ins.in.pop()),
      ),
    );
    expect(error).toMatchObject({
      code: 'MISSING_INPUT',
      message: expect.stringContaining('wf › s read "in"'),
    });
  });

  test('done throws after a failure', async () => {
    const seen = [];
    const reader = sync((ins) => {
      seen.push(...ins.in);
      if (ins.in.done) seen.push('end');
    });
    expect((await rejection(pass(failAfter([1, 2], 'no'), reader))).cause).toBe('no');
    expect(seen).toEqual([1, 2]);
  });

  test('an async run is NOT_SYNC', async () => {
    expect(
      (
        await rejection(
          pass(
            [],
            sync(async () => {}),
          ),
        )
      ).code,
    ).toBe('NOT_SYNC');
  });
});

describe('a schema as a port', () => {
  const copy = async (ins, outs) => {
    for await (const item of ins.in) await outs.out.push(item);
  };

  test('passes on the parsed item, from a sync or an async schema', async () => {
    const parsing = stream(copy, {
      ins: { in: z.coerce.number() },
      outs: { out: z.number().transform(async (n) => n * 2) },
    });
    expect(await pass(range(300).map(String), parsing)).toEqual(range(300).map((n) => n * 2));
  });

  test.for([
    ['ins', 'in', 'INVALID_INPUT'],
    ['outs', 'out', 'INVALID_OUTPUT'],
  ])('in %s refuses an item, after those before it have arrived', async ([side, name, code]) => {
    const seen = [];
    const checked = stream(copy, { [side]: { [name]: z.object({ n: z.number() }) } });
    const error = await rejection(
      line([source([{ n: 1 }, { n: 'x' }, { n: 3 }]), checked, sink(({ n }) => seen.push(n))]).run(),
    );
    expect(error).toMatchObject({ code, path: ['wf', 's'], issues: [{ path: ['n'] }], suppressed: [] });
    expect(error.message).toContain(`"${name}": n:`);
    expect(seen).toEqual([1]);
  });

  test("checks a workflow's own ports, nested or not", async () => {
    const inner = chain([], {
      name: 'inner',
      ins: { in: z.coerce.number() },
      outs: { out: z.number().max(5) },
    });
    expect(await inner.run({ in: ['1'] })).toEqual({ out: [1] });
    expect(await rejection(inner.run({ in: ['x'] }))).toMatchObject({
      code: 'INVALID_INPUT',
      path: ['inner'],
    });
    expect(await rejection(pass(['9'], inner))).toMatchObject({
      code: 'INVALID_OUTPUT',
      path: ['wf', 'inner'],
    });
  });
});
