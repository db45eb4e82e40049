import { Workflow } from '@pipeloom/workspace';
import { describe, expect, test } from 'vitest';

const sum = (a, b) => a + b;
const twice = (x) => 2 * x;
const doubleB = (workspace) => {
  workspace.c = 2 * workspace.b;
  return workspace;
};

describe.for(['run', 'runSync'])("simplepipe's examples, with %s", (run) => {
  const added = async (workflow) => {
    const given = { a: 1, b: 2 };
    const { a, b, ...rest } = await workflow[run](given);
    expect({ a, b }).toStrictEqual({ a: 1, b: 2 });
    expect(given).toStrictEqual({ a: 1, b: 2 });
    return rest;
  };

  test('a whole-workspace task edits its argument and returns it', async () => {
    expect(await added(new Workflow().addTask(doubleB))).toStrictEqual({ c: 4 });
  });

  test('a workflow is a task of another', async () => {
    const outer = new Workflow()
      .addTask(new Workflow().addTask(doubleB))
      .addTask((c) => 5 * c, { inputs: 'c', outputs: 'd' });
    expect(await added(outer)).toStrictEqual({ c: 4, d: 20 });
  });

  test('what a task writes on its argument and does not return is dropped', async () => {
    const workflow = new Workflow().addTask((workspace) => {
      workspace.a = 'overwritten';
      return { e: 'kept' };
    });
    expect(await added(workflow)).toStrictEqual({ e: 'kept' });
  });

  test('a task reads what an earlier one stored', async () => {
    const workflow = new Workflow()
      .addTask(sum, { inputs: ['a', 'b'], outputs: ['c'] })
      .addTask(twice, { inputs: ['c'], outputs: ['d'] });
    expect(await added(workflow)).toStrictEqual({ c: 3, d: 6 });
  });

  test('a generator yields one value for each output', async () => {
    function* sumAndProduct(a, b) {
      yield a + b;
      yield a * b;
    }
    const workflow = new Workflow().addTask(sumAndProduct, { inputs: ['a', 'b'], outputs: ['c', 'd'] });
    expect(await added(workflow)).toStrictEqual({ c: 3, d: 2 });
  });

  test('hooks edit the workspace between tasks', async () => {
    const workflow = new Workflow();
    workflow.addTask(sum, { inputs: ['a', 'b'], outputs: 'c' });
    workflow.addHookPoint('afterSum');
    workflow.addTask(twice, { inputs: 'c', outputs: 'd' });
    workflow.addHookPoint('afterTwice');
    workflow.addHook('afterSum', (workspace) => (workspace.c *= 10));
    workflow.addHook('afterTwice', (workspace) => (workspace.e = 31337));
    expect(await added(workflow)).toStrictEqual({ c: 30, d: 60, e: 31337 });
  });

  test('the whole workspace can be one input among others', async () => {
    const workflow = new Workflow().addTask((all, a) => all.b * a, { inputs: ['*', 'a'], outputs: 'f' });
    expect(await added(workflow)).toStrictEqual({ f: 2 });
  });
});
