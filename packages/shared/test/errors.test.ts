import { causeOf, defineStep, isPipelineError, PipelineError, toFunction } from '@pipeloom/shared';
import { listNames, preview, suggest } from '@pipeloom/shared/internal';
import { describe, expect, test } from 'vitest';

const throwing = (name, value) =>
  defineStep({
    name,
    run() {
      throw value;
    },
  });
const rejection = (promise) =>
  promise.then(
    () => expect.unreachable(),
    (error) => error,
  );

test.for([
  [new RangeError('too far'), 'tax failed: too far'],
  ['too far', 'tax failed: too far'],
  [undefined, 'tax failed: it threw undefined'],
  [null, 'tax failed: it threw null'],
  [Object.create(null), 'tax failed: it threw {}'],
  [{ status: 503 }, 'tax failed: it threw {status: 503}'],
])('whatever is thrown is the cause of a STEP_FAILED: %s', async ([value, message]) => {
  const error = await rejection(throwing('tax', value).run());
  expect(error).toBeInstanceOf(PipelineError);
  expect(error).toMatchObject({
    name: 'PipelineError',
    code: 'STEP_FAILED',
    path: ['tax'],
    message,
    suppressed: [],
  });
  expect(error).toHaveProperty('cause');
  expect(causeOf(error)).toBe(value);
});

test('causeOf leaves other errors as they are', () => {
  for (const error of [
    new PipelineError('TIMEOUT', 'Slow', { cause: 1 }),
    new Error('', { cause: 1 }),
    undefined,
  ]) {
    expect(causeOf(error)).toBe(error);
  }
});

test('an error that user code lets through goes under the outer path, and is not nested', async () => {
  const cause = new Error('no');
  const inner = await rejection(throwing('inner', cause).run());
  const outer = await rejection(throwing('outer', inner).run());
  expect(outer).toMatchObject({
    code: 'STEP_FAILED',
    path: ['outer', 'inner'],
    message: 'outer › inner failed: no',
  });
  expect(outer.cause).toBe(cause);
  expect(outer.stack).toContain('outer › inner failed: no');
  expect(inner.path).toEqual(['inner']);
});

test('a subclass keeps its class and its fields on the way out', async () => {
  class Refused extends PipelineError {
    status = 409;
  }
  const error = await rejection(throwing('save', new Refused('CLOSED', 'The shop is closed.')).run());
  expect(error).toBeInstanceOf(Refused);
  expect(error).toMatchObject({ code: 'CLOSED', status: 409, message: 'save: The shop is closed.' });
  expect(new PipelineError('CLOSED', '')).not.toBeInstanceOf(Refused);
});

test('only a PipelineError is one', () => {
  expect([new Error(), { code: 'TIMEOUT', path: [] }, null, undefined, 'x'].some(isPipelineError)).toBe(
    false,
  );
});

test.for([undefined, 3, {}, Promise.resolve()])('%s is refused as a step', (value) => {
  expect(() => toFunction(value)).toThrow(expect.objectContaining({ code: 'INVALID_DEFINITION' }));
});

describe('the words of a message', () => {
  test.for([
    ['subtotal', ['items', 'subTotal'], 'subTotal'],
    ['pirce', ['price', 'prize'], 'price'],
    ['B', ['a', 'b'], 'b'],
    ['x', ['a', 'b'], undefined],
    ['customer', ['items', 'total'], undefined],
  ])('the nearest name to %s', ([name, names, nearest]) => {
    expect(suggest(name, names)).toBe(nearest ? ` Did you mean "${nearest}"?` : '');
  });

  test('a long list of names is cut', () => {
    expect(listNames(Array.from({ length: 1000 }, (_, i) => `n${i}`))).toMatch(/^n0, .* n19 and 980 more$/);
  });

  test('a preview is one short line, for any value', () => {
    const cycle = { text: 'a\nb' };
    cycle.self = cycle;
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    for (const value of [cycle, proxy, new Array(1e9), 'x'.repeat(1e6), { 'a\n\u001b[2J': 1 }]) {
      expect(preview(value)).toMatch(/^\P{Cc}{1,100}$/u);
    }
    expect(preview([1n, new Map([['a', null]]), new URL('file:///')])).toBe(
      '[1n, Map [["a", null]], URL {…}]',
    );
  });

  test('a preview runs no getter', () => {
    const getter = { get: () => expect.unreachable(), enumerable: true };
    expect(preview(Object.defineProperty({ a: 1 }, 'b', getter))).toBe('{a: 1, b: …}');
  });
});
