import { withContext, Workflow } from '@pipeloom/workspace';
import { expect, test, vi } from 'vitest';
import { failureOf, settled } from './support.js';

test('hooks run in the order added, each after the one before has finished', async () => {
  const workflow = new Workflow()
    .addHook('point', async (all) => (await settled(), all.log.push('first')))
    .addHookPoint('point')
    .addHook(
      'point',
      withContext(({ path }, all) => all.log.push(path.join('/'))),
    )
    .addHook('point', () => ({ ignored: true }));
  expect(await workflow.run({ log: [] })).toEqual({ log: ['first', 'workflow/point'] });
});

test.for([0, 200])(
  'a hook edits in place, but never what the caller passed or a task returned (%i other names)',
  (size) => {
    const others = Object.fromEntries(Array.from({ length: size }, (_, i) => [`n${i}`, {}]));
    const [given, returned] = [{ user: { tags: [] }, token: 't', ...others }, { items: [] }];
    const result = new Workflow()
      .addTask(() => returned, { outputs: 'cart' })
      .addHookPoint('point')
      .addHook('point', (all) => {
        all.user.tags.push('vip');
        all.cart.items.push('gift');
        all.added = true;
        delete all.token;
      })
      .runSync(given);
    expect(result).toEqual({ user: { tags: ['vip'] }, cart: { items: ['gift'] }, added: true, ...others });
    expect([given, returned]).toEqual([{ user: { tags: [] }, token: 't', ...others }, { items: [] }]);
  },
);

test('removeHook undoes one addHook, and ignores a hook that is not there', () => {
  const hook = (all) => all.n++;
  const workflow = new Workflow().addHookPoint('point').addHook('point', hook).addHook('point', hook);
  expect(workflow.runSync({ n: 0 }).n).toBe(2);
  workflow
    .removeHook('point', hook)
    .removeHook('point', () => {})
    .removeHook('elsewhere', hook);
  expect(workflow.runSync({ n: 0 }).n).toBe(1);
});

test('a point that is added twice runs its hooks at both places', () => {
  const workflow = new Workflow()
    .addHookPoint('tick')
    .addHookPoint('tick')
    .addHook('tick', (all) => all.n++);
  expect(workflow.runSync({ n: 0 }).n).toBe(2);
});

test('a hook with no point is refused before any task runs, in a nested workflow too', async () => {
  const [first, hook] = [vi.fn(), () => {}];
  const inner = new Workflow({ name: 'inner' }).addHookPoint('afterSum').addHook('afterSun', hook);
  const outer = new Workflow({ name: 'outer' }).addTask(first).addTask(inner);
  await expect(outer.run()).rejects.toMatchObject({
    code: 'INVALID_DEFINITION',
    path: ['outer', 'inner'],
    message: expect.stringContaining('Did you mean "afterSum"?'),
  });
  expect(first).not.toHaveBeenCalled();
  inner.removeHook('afterSun', hook);
  expect(await outer.run()).toEqual({});
});

test('a hook that throws fails under the name of its point, and its edits are dropped', async () => {
  const workflow = new Workflow().addHookPoint('point').addHook('point', (all) => {
    all.a = 2;
    throw 'no';
  });
  const error = await failureOf(() => workflow.run({ a: 1 }));
  expect(error).toMatchObject({ code: 'STEP_FAILED', cause: 'no', path: ['workflow', 'point'] });
  expect(error.workspace).toEqual({ a: 1 });
});

test('an asynchronous hook is NOT_SYNC in runSync', async () => {
  const workflow = new Workflow().addHookPoint('point').addHook('point', async () => {});
  expect(await failureOf(() => workflow.runSync())).toMatchObject({
    code: 'NOT_SYNC',
    path: ['workflow', 'point'],
  });
});
