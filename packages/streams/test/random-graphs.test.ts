import {
  batch,
  discard,
  drop,
  END,
  filter,
  flatMap,
  map,
  mergeSorted,
  partition,
  reduce,
  scan,
  source,
  Stream,
  StreamWorkflow,
  SyncStream,
  take,
  zip,
} from '@pipeloom/streams';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { chain, range, recorder, turns } from './support.js';

const options = { seed: 20_260_301, numRuns: 400 };
const ports = { ins: ['in'], outs: ['out'] };
const sum = (a, b) => (a + b) % 997;
const ascending = (a, b) => a - b;

/** Gives the value after a while that depends on it: at once, after some microtasks, or after a turn. */
async function eventually(value) {
  if (value % 7 === 0) await turns(1);
  for (let i = value % 4; i > 0; i--) await null;
  return value;
}

// Each kind of step: its streams, and the same on an array. `ordered` marks those whose result depends on order.
const STEPS = {
  map: (k) => [[map((n) => n + k)], (all) => all.map((n) => n + k)],
  asyncMap: (k) => [[map((n) => eventually(n + 1), { concurrency: k + 1 })], (all) => all.map((n) => n + 1)],
  filter: (k) => [[filter((n) => n % (k + 2))], (all) => all.filter((n) => n % (k + 2))],
  flatMap: (k) => [
    [flatMap((n) => range((n + k) % 3, n))],
    (all) => all.flatMap((n) => range((n + k) % 3, n)),
  ],
  batch: (k) => [
    [
      batch({ size: k + 1 }),
      flatMap(async function* (items) {
        yield* items;
      }),
    ],
    (all) => all,
  ],
  reduce: () => [[reduce(sum, 0)], (all) => [all.reduce(sum, 0)]],
  nested: (k) => [[chain([map((n) => n + k)])], (all) => all.map((n) => n + k)],
  stream: () => [
    [
      new Stream({
        ...ports,
        async run(ins, outs) {
          for await (const n of ins.in) await outs.out.push(await eventually(n));
        },
      }),
    ],
    (all) => all,
  ],
  pairs: () => [
    [
      new SyncStream({
        ...ports,
        run(ins, outs) {
          while (ins.in.length >= 2 && outs.out.push(sum(ins.in.pop(), ins.in.pop())));
        },
      }),
    ],
    (all) => range(all.length >> 1).map((i) => sum(all[2 * i], all[2 * i + 1])),
    'ordered',
  ],
  take: (k) => [[take(k * 2)], (all) => all.slice(0, k * 2), 'ordered'],
  drop: (k) => [[drop(k * 3)], (all) => all.slice(k * 3), 'ordered'],
  scan: () => [[scan(sum, 0)], (all) => all.map((_, i) => all.slice(0, i + 1).reduce(sum, 0)), 'ordered'],
};

const capacity = fc.oneof(fc.integer({ min: 1, max: 4 }), fc.constantFrom(16, 256));
const graphs = fc.record({
  capacity,
  sources: fc.array(
    fc.record({ items: fc.array(fc.nat(99), { maxLength: 40, size: 'max' }), async: fc.boolean() }),
    { minLength: 1, maxLength: 3 },
  ),
  steps: fc.array(
    fc.record({
      kind: fc.constantFrom(...Object.keys(STEPS), 'zip', 'zip', 'handZip', 'merge', 'partition', 'loop'),
      a: fc.nat(),
      b: fc.nat(),
      k: fc.nat(5),
      capacity: fc.option(capacity, { nil: undefined }),
      discarded: fc.boolean(),
    }),
    { maxLength: 12, size: 'max' },
  ),
});

/** A source that counts how often it was closed or came to its end. */
function tracked({ items, async }, endings) {
  const at = endings.push(0) - 1;
  let next = 0;
  const step = () => (next < items.length ? { value: items[next++] } : (endings[at]++, { done: true }));
  const close = () => (next <= items.length && endings[at]++, { done: true });
  const once = () => (next === items.length ? [step(), next++][0] : step());
  return async
    ? {
        [Symbol.asyncIterator]: () => ({
          next: async () => {
            const result = once();
            await eventually(result.value ?? 1);
            return result;
          },
          return: async () => close(),
        }),
      }
    : { [Symbol.iterator]: () => ({ next: once, return: close }) };
}

/** Builds a workflow and, beside it, what plain arrays give. `inject` may put a stream after any flow. */
function build(graph, inject = () => []) {
  const wf = new StreamWorkflow({ name: 'wf', capacity: graph.capacity, stopTimeoutMs: Infinity });
  const endings = [];
  const flows = [];
  const add = (from, items, ordered, discarded = false) => {
    from = inject(flows.length).reduce((at, stream) => at.pipe(stream), from);
    flows.push({ from, items, ordered, discarded, used: false });
  };
  for (const spec of graph.sources) add(wf.addStream(source(tracked(spec, endings))), spec.items, true);

  for (const { kind, k, capacity, discarded, ...picks } of graph.steps) {
    const [a, b] = [flows.at(-1 - (picks.a % flows.length)), flows.at(-1 - (picks.b % flows.length))];
    const connect = (flow, to) => ((flow.used = true), flow.from.pipe(to, { capacity }));
    if (kind === 'merge') {
      add(
        connect(
          b,
          connect(
            a,
            map((n) => n),
          ),
        ),
        [...a.items, ...b.items],
        false,
        discarded,
      );
    } else if (kind === 'partition') {
      const { outs } = connect(
        a,
        partition((n) => n % 3),
      );
      add(
        outs.pass,
        a.items.filter((n) => n % 3),
        a.ordered,
        discarded,
      );
      add(
        outs.fail,
        a.items.filter((n) => !(n % 3)),
        a.ordered,
      );
    } else if (kind === 'loop') {
      const head = connect(a, map(k % 2 ? eventually : (n) => n, { concurrency: k + 1 }));
      const { outs } = head.pipe(partition((n) => n % 4));
      outs.pass.pipe(map((n) => n - 1)).pipe(head, { feedback: true });
      add(
        outs.fail,
        a.items.map((n) => n - (n % 4)),
        false,
        discarded,
      );
    } else if (kind in STEPS) {
      const [[first, ...rest], model, ordered] = STEPS[kind](k);
      if (ordered && !a.ordered) continue;
      add(
        rest.reduce((at, stream) => at.pipe(stream), connect(a, first)),
        model(a.items),
        a.ordered,
        discarded,
      );
    } else if (a.ordered && b.ordered) {
      const join = wf.addStream(kind === 'zip' ? zip(['a', 'b']) : handZip);
      connect(a, join.ins.a);
      connect(b, join.ins.b);
      const items = a.items.slice(0, b.items.length).map((n, i) => sum(n, b.items[i]));
      add(join.pipe(map((pair) => sum(pair.a, pair.b))), items, true, discarded);
    }
  }

  const ends = flows
    .filter(({ used }) => !used)
    .map((flow) => {
      const end = { ...flow, got: [], sawEnd: false };
      if (flow.discarded) return void flow.from.pipe(discard());
      flow.from.pipe(
        new Stream({
          ins: ['in'],
          async run(ins) {
            for await (const n of ins.in) end.got.push(n);
            end.sawEnd = true;
          },
        }),
      );
      return end;
    });
  return { wf, endings, ends: ends.filter(Boolean) };
}

const handZip = new Stream({
  ins: ['a', 'b'],
  outs: ['out'],
  async run(ins, outs) {
    for (let a, b; (a = await ins.a.pop()) !== END && (b = await ins.b.pop()) !== END;)
      await outs.out.push({ a, b });
  },
});

/** An end that saw END has everything. Any other has a part, in order. */
function expectAgreement({ ends, endings }, observer) {
  for (const { got, items, ordered, sawEnd } of ends) {
    if (ordered) expect(got).toEqual(sawEnd ? items : items.slice(0, got.length));
    else if (sawEnd) expect(got.toSorted(ascending)).toEqual(items.toSorted(ascending));
    else expect(items).toEqual(expect.arrayContaining(got));
  }
  expect(endings).toEqual(endings.map(() => 1));
  const count = (...types) => observer.events.filter(({ type }) => types.includes(type)).length;
  expect(count('end', 'error')).toBe(count('start'));
}

test('random graphs give what plain arrays give, and close every source once', async () => {
  await fc.assert(
    fc.asyncProperty(graphs, fc.boolean(), async (graph, observed) => {
      const [built, observer] = [build(graph), recorder()];
      await built.wf.run({}, observed ? { observer } : {});
      expect(built.ends.filter(({ sawEnd }) => !sawEnd)).toEqual([]);
      expectAgreement(built, observer);
    }),
    options,
  );
});

test('random graphs do so too with more items than the default capacity', async () => {
  await fc.assert(
    fc.asyncProperty(graphs, async (graph) => {
      const sources = graph.sources.map((spec) => ({ ...spec, items: range(20).flatMap(() => spec.items) }));
      const built = build({ ...graph, sources, capacity: 256 });
      await built.wf.run();
      expect(built.ends.filter(({ sawEnd }) => !sawEnd)).toEqual([]);
      expectAgreement(built, recorder());
    }),
    { ...options, numRuns: options.numRuns / 10 },
  );
});

test.for(['failure', 'abort'])(
  'an injected %s ends a random graph, and never looks like its end',
  async (fault) => {
    let struck = 0;
    await fc.assert(
      fc.asyncProperty(graphs, fc.nat(5), fc.nat(8), fc.boolean(), async (graph, where, when, async) => {
        const [error, stop, observer] = [new Error(fault), new AbortController(), recorder()];
        let calls = 0;
        const strike = (n) => {
          if (calls++ !== when) return n;
          if (fault === 'failure') throw error;
          stop.abort(error);
        };
        const built = build(graph, (at) =>
          at === where ? [map(async ? async (n) => strike(n) : strike)] : [],
        );
        const outcome = await built.wf.run({}, { signal: stop.signal, observer }).then(
          () => undefined,
          (thrown) => thrown,
        );
        if (calls <= when) expect(outcome).toBeUndefined();
        else if (fault === 'abort') expect(outcome).toBe(error);
        else expect(outcome).toMatchObject({ code: 'STEP_FAILED', cause: error, suppressed: [] });
        if (calls > when) struck++;
        expect(calls).toBeLessThanOrEqual(when + 1);
        expectAgreement(built, observer);
      }),
      options,
    );
    expect(struck).toBeGreaterThan(options.numRuns / 4);
  },
);

test('mergeSorted agrees with sorting, also when both inputs come from one source', async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.nat(50), { maxLength: 60 }),
      capacity,
      fc.nat(50),
      async (items, capacity, cut) => {
        const sorted = items.toSorted(ascending);
        const wf = new StreamWorkflow({ ...ports, capacity });
        const merge = wf.addStream(mergeSorted(['low', 'high'], ascending));
        const { outs } = wf.ins.in.pipe(partition((n) => n < cut));
        outs.pass.pipe(merge.ins.low);
        outs.fail.pipe(merge.ins.high).pipe(wf.outs.out);
        expect((await wf.run({ in: sorted })).out).toEqual(sorted);
      },
    ),
    { ...options, numRuns: 100 },
  );
});
