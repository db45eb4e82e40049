import { AsyncLocalStorage } from 'node:async_hooks';
import { handle, MemoryCache, wrap } from '@pipeloom/exec-wrapper';
import * as cockatiel from 'cockatiel';
import { afterEach, expect, test, vi } from 'vitest';
import { failureOf, manual, raise, turn } from './support/steps.js';

const { BrokenCircuitError, bulkhead, BulkheadRejectedError, handleAll } = cockatiel;
const breakerAfter = (failures) =>
  cockatiel.circuitBreaker(handleAll, {
    halfOpenAfter: 1000,
    breaker: new cockatiel.ConsecutiveBreaker(failures),
  });

afterEach(() => void vi.useRealTimers());

test('a breaker counts calls, not tries; its refusal reaches the handlers; and it closes again', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  const fn = vi.fn(() => raise(new Error('down')));
  const wrapped = wrap(fn, {
    policy: breakerAfter(2),
    retry: { attempts: 3, delayMs: 0 },
    error: [handle(BrokenCircuitError, () => 'open')],
  });
  for (let i = 0; i < 2; i++) await expect(wrapped()).rejects.toThrow('down');
  expect(await wrapped()).toBe('open');
  expect(fn).toHaveBeenCalledTimes(6);
  vi.setSystemTime(Date.now() + 1001);
  fn.mockReturnValue('up');
  expect(await wrapped()).toBe('up');
});

test('a hit does not ask the policy, and a timeout counts as a failure', async () => {
  const wrapped = wrap(manual().step, { policy: breakerAfter(1), timeoutMs: 1, cache: new MemoryCache() });
  await wrapped.cache.set(['known'], 1);
  expect(await failureOf(wrapped('new'))).toMatchObject({ code: 'TIMEOUT' });
  expect(await failureOf(wrapped('new'))).toBeInstanceOf(BrokenCircuitError);
  expect(await wrapped('known')).toBe(1);
});

test('a bulkhead limits, queues and refuses', async () => {
  const { step, runs, started } = manual();
  const wrapped = wrap(step, { policy: bulkhead(1, 1) });
  const calls = [wrapped(), wrapped()];
  expect(await failureOf(wrapped())).toBeInstanceOf(BulkheadRejectedError);
  expect(runs).toHaveLength(1);
  runs[0].resolve(1);
  (await started(1)).resolve(2);
  expect(await Promise.all(calls)).toEqual([1, 2]);
});

test('an abort rejects at once, keeps the slot of work that goes on, and starts nothing queued', async () => {
  const { step, runs } = manual();
  const [policy, controller, handler] = [bulkhead(1, 1), new AbortController(), vi.fn()];
  const call = wrap(step, { policy, error: [{ handler }] }).with(controller);
  const calls = [failureOf(call()), failureOf(call())];
  controller.abort('stop');
  expect(await Promise.all(calls)).toEqual(['stop', 'stop']);
  expect([runs[0].signal.reason, policy.executionSlots]).toEqual(['stop', 0]);
  runs[0].resolve();
  await turn();
  expect([runs.length, policy.executionSlots, handler.mock.calls.length]).toEqual([1, 1, 0]);
});

test("a policy's timeout aborts the function's signal", async () => {
  const { step, runs } = manual();
  const wrapped = wrap(step, { policy: cockatiel.timeout(1, cockatiel.TimeoutStrategy.Aggressive) });
  expect(await failureOf(wrapped())).toBeInstanceOf(cockatiel.TaskCancelledError);
  expect(runs[0].signal.aborted).toBe(true);
});

test("merged policies work, and a fallback's value goes through post", async () => {
  const retry = cockatiel.retry(handleAll, { maxAttempts: 2, backoff: new cockatiel.ConstantBackoff(0) });
  const policy = cockatiel.wrap(cockatiel.fallback(handleAll, 'none'), retry);
  expect(await wrap(raise, { policy, post: [(text, { attempt }) => `${text} after ${attempt}`] })()).toBe(
    'none after 3',
  );
});

test("a call that a bulkhead queued sees its own caller's async context", async () => {
  const storage = new AsyncLocalStorage();
  const wrapped = wrap(async () => storage.getStore(), { policy: bulkhead(1, 2) });
  expect(await Promise.all(['a', 'b', 'c'].map((user) => storage.run(user, wrapped)))).toEqual([
    'a',
    'b',
    'c',
  ]);
});
