import { setImmediate as nextTurn } from 'node:timers/promises';
import { BasePipeline, processPipe } from '@pipeloom/class-pipeline';
import { wrap } from '@pipeloom/exec-wrapper';
import { otelObserver } from '@pipeloom/shared/otel';
import { map, port, StreamWorkflow } from '@pipeloom/streams';
import { Workflow } from '@pipeloom/workspace';
import { describe, expect, it } from 'vitest';
import { takeSpans } from './fixtures/tracing.js';
import { journal, PLACES, rejection, usePlace } from './support.js';

/** Each model as a host, in which the remote step is a part named `far`. */
const HOSTS = {
  workflow: (far) => (input, options) =>
    new Workflow({ name: 'Host' }).addTask(far, { name: 'far' }).run(input, options),
  pipeline: (far) => (input, options) =>
    class Host extends BasePipeline {
      static pipeline = ['far'];
      static far = processPipe(far, { inputs: { a: 'a' }, outputs: { b: 'b' } });
    }.run(input, options),
  streams: (far) => async (input, options) => {
    const host = new StreamWorkflow({ name: 'Host', ins: { items: port() }, outs: { results: port() } });
    host.ins.items.pipe(map(far, { name: 'far' })).pipe(host.outs.results);
    return (await host.run({ items: [input] }, options)).results[0];
  },
  wrapper: (far) => (input, options) => wrap(far, { name: 'Host' }).with(options ?? {})(input),
};

describe.each(PLACES)('on %s', (place) => {
  const start = usePlace(place);

  it.each(Object.keys(HOSTS))('the model %s works as the remote step of all four', async (model) => {
    const far = await start({ module: 'models.js', step: model });
    const value = (n) => (model === 'streams' ? [n] : n);
    for (const [name, host] of Object.entries(HOSTS)) {
      expect(await host(far)({ a: value(21) })).toMatchObject({ b: value(42) });
      const error = await rejection(host(far)({ a: value(-1) }));
      expect(error).toMatchObject({ code: 'STEP_FAILED', cause: { name: 'RangeError', code: 'E_SIGN' } });
      // A wrapper has no parts, so it adds no level.
      const path = ['Host', name !== 'wrapper' && 'far', model !== 'wrapper' && 'double'].filter(Boolean);
      expect(error.path).toEqual(path);
    }
  });

  it('reports invalid input and a broken definition with their codes', async () => {
    const pipeline = await start({ module: 'models.js', step: 'pipeline' });
    expect(await rejection(pipeline({ a: 'one' }))).toMatchObject({ code: 'INVALID_INPUT', path: ['far'] });
    const broken = await start({ module: 'models.js', step: 'broken' });
    expect((await rejection(broken({}))).code).toBe('INVALID_DEFINITION');
  });

  it('is NOT_SYNC in a synchronous run', async () => {
    const host = new Workflow().addTask(await start());
    expect(() => host.runSync({})).toThrow(expect.objectContaining({ code: 'NOT_SYNC' }));
  });

  describe('a task with compensate', () => {
    function booking(far, action, notes) {
      const controller = new AbortController();
      const undone = [];
      const run = new Workflow()
        .addTask(far, {
          inputs: ['action', 'file', 'id'],
          outputs: 'booked',
          compensate: (id) => undone.push(id),
        })
        .run({ action, file: notes.file, id: 7 }, { signal: controller.signal });
      return { undone, outcome: rejection(run), abort: () => controller.abort('stop') };
    }

    it('is awaited after an abort, and undone when it still succeeds', async () => {
      const notes = journal();
      const { undone, outcome, abort } = booking(await start(), 'hold', notes);
      await notes.has(1);
      abort();
      await notes.has(2);
      notes.open();
      expect([await outcome, undone, notes.lines()[1]]).toEqual(['stop', [7], 'aborted']);
    });

    it('never starts if it was still waiting', async () => {
      const far = await start();
      const [busy, notes] = [journal(), journal()];
      const held = far('hold', busy.file);
      await busy.has(1);
      const { undone, outcome, abort } = booking(far, 'mark', notes);
      await nextTurn();
      abort();
      expect(await outcome).toBe('stop');
      busy.open();
      await Promise.all([held, far('echo')]);
      expect([undone, notes.lines()]).toEqual([[], []]);
    });
  });

  describe('one trace goes from the caller into the worker', () => {
    /** The kinds of the spans from the root down to the one that the remote pipe made itself. */
    async function lineage(host, options) {
      const far = await start({ module: 'tracing.js' });
      takeSpans();
      await HOSTS[host](far)({ a: 1 }, { observer: otelObserver(options) });
      const spans = [...takeSpans(), ...(await far('spans'))];
      expect(new Set(spans.map(({ traceId }) => traceId)).size).toBe(1);
      const from = (span) =>
        span ? [...from(spans.find(({ id }) => id === span.parentId)), span.label] : [];
      return from(spans.find(({ label }) => label === 'own span')).join(' › ');
    }
    const inWorker = 'remote › step › pipeline › pipe › own span';

    it('through nested models', async () => {
      expect(await lineage('workflow')).toBe(`workflow › task › ${inWorker}`);
    });

    it('with spans for the items of a stream only when asked', async () => {
      expect(await lineage('streams')).toBe('stream-workflow › stream › own span');
      expect(await lineage('streams', { items: true })).toBe(`stream-workflow › stream › item › ${inWorker}`);
    });
  });
});
