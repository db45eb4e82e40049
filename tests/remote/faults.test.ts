import { serve } from '@pipeloom/remote/bullmq';
import { Redis } from 'ioredis';
import { describe, expect, it, onTestFinished } from 'vitest';
import { lacks, startRedis } from '../support/servers.js';
import { journal, queueOn, rejection, runNode, until } from './support.js';

const QUICK = { lockDuration: 1000, stalledInterval: 200 };

/** A Redis for one test to mistreat, and a client to do it with. */
async function setUp(options) {
  const redis = await startRedis(options);
  onTestFinished(() => redis.stop());
  const admin = new Redis({ host: redis.host, port: redis.port, maxRetriesPerRequest: null }).on(
    'error',
    () => {},
  );
  onTestFinished(() => admin.disconnect());
  return { redis, admin, queue: queueOn(redis), notes: journal() };
}

describe.skipIf(lacks('redis-server'))('every call settles', () => {
  it('with the right value when its worker is killed in mid-job', async () => {
    const { queue, notes } = await setUp();
    const first = await queue.worker({ concurrency: 3, worker: QUICK });
    const far = queue.caller();
    const calls = Promise.all([1, 2, 3, 4, 5].map((n) => far('hold', notes.file, n)));
    await notes.has(3);
    await first.kill();
    const interrupted = notes.lines();
    notes.open();
    await queue.worker({ worker: QUICK });
    expect(await calls).toEqual([1, 2, 3, 4, 5]);
    expect(new Set(notes.lines()).size).toBe(5);
    expect(notes.lines().slice(3)).toEqual(expect.arrayContaining(interrupted));
  });

  it('with UNAVAILABLE when its job has killed more workers than allowed', async () => {
    const { queue } = await setUp();
    const worker = { ...QUICK, maxStalledCount: 0 };
    const first = await queue.worker({ worker });
    const call = rejection(queue.caller()('exit'));
    await first.exited;
    await queue.worker({ worker });
    expect(await call).toMatchObject({ code: 'UNAVAILABLE', message: expect.stringContaining('stalled') });
  });

  it('and an aborted job is not run again after its worker is killed', async () => {
    const { queue, notes } = await setUp();
    const first = await queue.worker({ worker: { ...QUICK, lockDuration: 3000 } });
    const controller = new AbortController();
    const far = queue.caller();
    const call = rejection(far.with({ signal: controller.signal })('spin', notes.file));
    await notes.has(1);
    controller.abort('stop');
    expect(await call).toBe('stop');
    await first.kill();
    await queue.worker({ worker: QUICK });
    const view = queue.inspect();
    await until(async () => expect(await view.getJobCountByTypes('active', 'waiting')).toBe(0));
    expect(notes.lines()).toEqual(['started']);
  });

  it('across a restart of Redis with persistence, whether it was running, waiting or not yet sent', async () => {
    const { redis, queue, notes } = await setUp({ persistent: true });
    await queue.worker({ worker: QUICK });
    const far = queue.caller();
    const calls = [far('hold', notes.file, 'running'), far('echo', 'waiting')];
    await notes.has(1);
    await redis.kill();
    notes.open();
    calls.push(far('echo', 'unsent'));
    await redis.start();
    expect(await Promise.all(calls)).toEqual(['running', ['waiting'], ['unsent']]);
  });

  it('with UNAVAILABLE when Redis restarts without its job', async () => {
    const { redis, queue } = await setUp();
    const call = rejection(queue.caller()('echo'));
    const view = queue.inspect();
    await until(async () => expect(await view.getWaitingCount()).toBe(1));
    await redis.kill();
    await redis.start();
    expect((await call).message).toContain('restarted without persistence');
  });

  it('when all connections are cut, again and again', async () => {
    const { admin, queue } = await setUp();
    await queue.worker({ step: 'double', concurrency: 8, worker: QUICK });
    const far = queue.caller();
    await far(0);
    const numbers = Array.from({ length: 200 }, (_, i) => i);
    for (let round = 0; round < 3; round++) {
      const calls = numbers.map((n) => far(n));
      await calls[20];
      expect(await admin.client('KILL', 'TYPE', 'normal')).toBeGreaterThan(0);
      expect(await Promise.all(calls)).toEqual(numbers.map((n) => n * 2));
    }
  });

  it('when no event ever reaches it', async () => {
    const { admin, queue } = await setUp();
    await admin.acl('SETUSER', 'deaf', 'on', '>test', '~*', '+@all', '-xread');
    await queue.worker();
    const troubles = [];
    const connection = { ...queue.connection, username: 'deaf', password: 'test' };
    const far = queue.caller({ connection, onError: (error) => troubles.push(error.message) });
    const [value, error] = await Promise.all([far('echo', 1), rejection(far('fail', 'string'))]);
    expect([value, error.cause]).toEqual([[1], 'just words']);
    expect(troubles[0]).toContain('NOPERM');
  });

  it('with UNAVAILABLE when Redis is full', async () => {
    const { admin, queue } = await setUp();
    await admin.config('SET', 'maxmemory', '1');
    const error = await rejection(queue.caller()('echo'));
    expect(error).toMatchObject({ code: 'UNAVAILABLE', message: expect.stringContaining('OOM') });
  });

  it.each([
    ['is down from the start', false, 'kill', 'start'],
    ['goes down', true, 'kill', 'start'],
    ['accepts and stays silent', true, 'freeze', 'thaw'],
  ])(
    'with UNAVAILABLE when Redis %s, and its job does not run when Redis returns',
    async (_, used, stop, resume) => {
      const { redis, queue, notes } = await setUp();
      const far = queue.caller({ timeoutMs: 500 });
      const answered = () => until(async () => expect(await far('echo', 1)).toEqual([1]));
      if (used) await queue.worker().then(answered);
      await redis[stop]();
      expect(await rejection(far('mark', notes.file))).toMatchObject({
        code: 'UNAVAILABLE',
        path: [queue.name],
      });
      await redis[resume]();
      if (!used) await queue.worker();
      await answered();
      expect(notes.lines()).toEqual([]);
    },
  );

  it('with UNAVAILABLE when the client is told not to reconnect, and the next call connects afresh', async () => {
    const { redis, queue } = await setUp();
    await redis.kill();
    const far = queue.caller({ connection: { ...queue.connection, retryStrategy: () => null } });
    expect((await rejection(far('echo'))).code).toBe('UNAVAILABLE');
    await redis.start();
    await queue.worker();
    expect(await far('echo', 1)).toEqual([1]);
  });
});

describe.skipIf(lacks('redis-server'))('while Redis is down', () => {
  it('serve gives up after startTimeoutMs', async () => {
    const { redis, queue } = await setUp();
    await redis.kill();
    const options = { connection: queue.connection, startTimeoutMs: 200, onError() {} };
    expect(await rejection(serve(queue.name, Number, options))).toMatchObject({ code: 'UNAVAILABLE' });
  });

  it('a worker can be closed, and its process ends', async () => {
    const { redis, queue, notes } = await setUp();
    const worker = await queue.worker();
    queue
      .caller()('hold', notes.file)
      .catch(() => {});
    await notes.has(1);
    await redis.kill();
    notes.open();
    expect(await worker.close()).toEqual([0, null]);
  });

  it.each(['before', 'after'])(
    'a caller that lost Redis %s its first call can be closed, and its process ends',
    async (when) => {
      const { redis, queue } = await setUp();
      if (when === 'before') await redis.kill();
      const code = `const options = { connection: ${JSON.stringify(queue.connection)}, onError() {} };
      const far = require('@pipeloom/remote/bullmq').onQueue('${queue.name}', { ...options, timeoutMs: 2000 });
      far().catch(() => far.close()).then(() => console.log('closed'));`;
      const output = runNode('-e', code);
      if (when === 'after') {
        const view = queue.inspect();
        await until(async () => expect(await view.getWaitingCount()).toBe(1));
        await redis.kill();
      }
      expect(await output).toBe('closed');
    },
  );
});
