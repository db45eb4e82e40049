import { executionPipeline, MemoryCache, wrap, wrapSync } from '@pipeloom/exec-wrapper';
import { afterEach, describe, expect, test, vi } from 'vitest';

afterEach(() => void vi.useRealTimers());

class CustomError extends Error {}

describe.for([
  ['wrap', wrap],
  ['wrapSync', wrapSync],
  ['executionPipeline', (fn, segments) => executionPipeline(segments)(fn)],
  ['executionPipeline.sync', (fn, segments) => executionPipeline.sync(segments)(fn)],
])("execution-pipeline's examples, with %s", ([, make]) => {
  test('pre sets the argument, also of a call with none', async () => {
    const repeat = make((text) => text.repeat(10), { pre: [() => ['okay']] });
    const expected = 'okayokayokayokayokayokayokayokayokayokay';
    expect([await repeat('other'), await repeat()]).toEqual([expected, expected]);
  });

  test('two post steps add their fields in order', async () => {
    const wrapped = make(() => ({ base: 0 }), {
      post: [(result) => ({ ...result, first: 1 }), (result) => ({ ...result, second: result.first + 1 })],
    });
    expect(JSON.stringify(await wrapped())).toBe('{"base":0,"first":1,"second":2}');
  });

  test('the matching handler answers', async () => {
    const error = [
      { errorClass: TypeError, handler: () => 'type' },
      { errorClass: CustomError, handler: () => 'custom' },
    ];
    const raise = make(
      (thrown) => {
        throw thrown;
      },
      { error },
    );
    expect([await raise(new CustomError()), await raise(new TypeError())]).toEqual(['custom', 'type']);
  });

  test('a cached 500 is 200 once its entry is set, and 500 when that expires', async () => {
    vi.useFakeTimers();
    const status = make(() => 500, { cache: new MemoryCache() });
    expect(await status()).toBe(500);
    await status.cache.set([], 200, 1000);
    expect(await status()).toBe(200);
    vi.advanceTimersByTime(1000);
    expect(await status()).toBe(500);
  });
});
