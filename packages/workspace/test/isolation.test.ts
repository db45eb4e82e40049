import { Workflow } from '@pipeloom/workspace';
import { describe, expect, test } from 'vitest';
import { failureOf, throwing } from './support.js';

const order = () => ({ lines: [3, 1, 2], seen: new Set([1]), day: new Date(0) });
const vandalise = (value) => void (value.lines.sort(), value.seen.clear(), value.day.setTime(9));

describe('private copies', () => {
  test.for([
    ['order', vandalise],
    ['*', (all) => vandalise(all.order)],
    [{ mine: 'order' }, ({ mine }) => vandalise(mine)],
  ])('keep an edit through %j from the caller and from later tasks', ([inputs, task]) => {
    const given = { order: order() };
    const result = new Workflow()
      .addTask(task, { inputs })
      .addTask((later) => later, { inputs: 'order', outputs: 'later' })
      .runSync(given);
    expect(result).toEqual({ order: order(), later: order() });
    expect(given).toEqual({ order: order() });
    expect(Object.isFrozen(given.order)).toBe(false);
  });

  test('are not made again for the result', () => {
    const [given, made] = [{ order: order() }, order()];
    const result = new Workflow()
      .addTask((all) => Object.assign(all, { made }))
      .addTask(new Workflow())
      .runSync(given);
    expect(result).not.toBe(given);
    expect(result.order).toBe(given.order);
    expect(result.made).toBe(made);
  });

  test('are made only of the names that a task reads', async () => {
    const deep = Array.from({ length: 2000 }).reduce((inner) => ({ inner }), 0);
    const reading = (name, isolation) =>
      new Workflow({ isolation })
        .addTask((all) => typeof all[name], { outputs: 'type' })
        .run({ a: {}, deep });
    expect((await reading('a')).type).toBe('object');
    expect((await reading('deep', 'shallow')).type).toBe('object');
    const error = await failureOf(() => reading('deep'));
    expect(error).toMatchObject({ code: 'LIMIT_EXCEEDED', path: ['workflow', 'type'] });
    expect(error.workspace.a).toEqual({});
  });

  test("are turned off by the workflow's or the task's isolation", () => {
    const given = { order: order() };
    const same = (workflow, isolation) =>
      new Workflow({ isolation: workflow })
        .addTask((value) => value === given.order, { inputs: 'order', outputs: 'same', isolation })
        .runSync(given).same;
    expect([same('shallow'), same('deep', 'shallow'), same('shallow', 'deep')]).toEqual([true, true, false]);
  });

  test('protect the caller from a nested workflow that gains a shallow task', () => {
    const inner = new Workflow();
    const outer = new Workflow().addTask(inner);
    inner.addTask(vandalise, { inputs: 'order', isolation: 'shallow' });
    const given = { order: order() };
    outer.runSync(given);
    expect(given).toEqual({ order: order() });
  });

  test.for(['__proto__', 'constructor', 'toString'])('treat %s as any other name', async (name) => {
    const workflow = new Workflow({ concurrency: 2 })
      .addTask((value) => ({ polluted: value.n + 1 }), { inputs: name, outputs: name })
      .addTask(() => 1, { inputs: [], outputs: 'other' })
      .addTask((all) => ({ ...all }));
    const result = await workflow.run({ [name]: { n: 1 } });
    expect(Object.entries(result)).toEqual([
      [name, { polluted: 2 }],
      ['other', 1],
    ]);
    expect(Object.getPrototypeOf(result)).toBe(Object.prototype);
    await expect(workflow.run({})).rejects.toMatchObject({ code: 'MISSING_INPUT' });
  });
});

describe("a failure's workspace", () => {
  test('is the one before the failed task, and is hidden from logs', async () => {
    const workflow = new Workflow()
      .addTask(() => 'hunter2', { outputs: 'secret' })
      .addTask((all) => {
        all.secret = 'edited';
        throw new Error('no');
      });
    const error = await failureOf(() => workflow.run({ a: 1 }));
    expect(error.workspace).toEqual({ a: 1, secret: 'hunter2' });
    expect(Object.keys(error)).not.toContain('workspace');
  });

  test('holds none of the outputs of a task whose result did not fit', async () => {
    const error = await failureOf(() =>
      new Workflow().addTask(() => ({ x: 1 }), { outputs: { c: 'x', d: 'y' } }).run(),
    );
    expect(error.workspace).toStrictEqual({});
  });

  test('is that of the innermost workflow, which the path names', async () => {
    const inner = new Workflow().addTask(() => 2, { outputs: 'b' }).addTask(throwing('no'));
    const error = await failureOf(() =>
      new Workflow().addTask(inner, { inputs: 'a' }).run({ a: 1, other: 0 }),
    );
    expect(error.workspace).toEqual({ a: 1, b: 2 });
  });

  test("can be edited without touching the caller's data, and is not changed by an undo", async () => {
    const given = { order: order() };
    const workflow = new Workflow()
      .addTask(order, { outputs: 'made', compensate: vandalise })
      .addTask(throwing('no'));
    const { workspace } = await failureOf(() => workflow.run(given));
    vandalise(workspace.order);
    expect(workspace.made).toEqual(order());
    expect(given).toEqual({ order: order() });
  });
});
