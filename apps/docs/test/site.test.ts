import { readFileSync } from 'node:fs';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { lacks, launchChromium } from '../../../tests/support/chromium.js';
import { allExamples } from '../src/examples/catalog.js';
import { allPages } from './support/pages.js';
import { runInNode } from './support/programs.js';
import { buildSite, exampleIn, serveSite } from './support/site.js';

const PATIENCE = { timeout: 30_000 };

describe.skipIf(lacks('chromium'))('the site', () => {
  let site, browser, context, page, home, troubles;
  const open = (address) => page.goto(site.origin + address);

  beforeAll(async () => {
    await buildSite();
    [site, browser] = await Promise.all([serveSite(), launchChromium()]);
  }, 900_000);
  afterAll(() => Promise.all([browser?.close(), site?.close()]));

  // Whatever a test does, the site asks no other host, misses no file and raises no error of its own.
  beforeEach(async () => {
    troubles = [];
    context = await browser.newContext();
    await context.route(
      ({ protocol, origin }) => protocol !== 'blob:' && origin !== site.origin,
      (route) => (troubles.push(`Requested ${route.request().url()}`), route.abort()),
    );
    context.on(
      'response',
      (response) => response.status() >= 400 && troubles.push(`Missed ${response.url()}`),
    );
    page = await context.newPage();
    page.on('pageerror', (error) => troubles.push(error.message));
    page.on('console', (message) => /hydration/i.test(message.text()) && troubles.push(message.text()));
    home = exampleIn(page, 'home');
  });
  afterEach(async () => {
    await context.close();
    expect(troubles).toEqual([]);
  });

  describe('examples', () => {
    for (const { name, needs, outputFile } of allExamples()) {
      const address = allPages().find(({ examples }) => examples.includes(name))?.address;
      const expected = () => readFileSync(outputFile, 'utf8');

      if (needs.length === 0) {
        test(`${name} prints what it prints in Node`, async () => {
          await open(address);
          const example = exampleIn(page, name);
          expect(await example.state()).toBe('idle');
          expect(await example.run()).toEqual({ state: 'done', out: expected(), failure: '' });
        });
      } else {
        test(`${name} is shown with its output, and without Run`, async () => {
          await open(address);
          const listing = page.locator(`[data-listing="${name}"]`).first();
          expect(await listing.locator('pre').last().textContent()).toBe(expected().trimEnd());
          expect(await listing.getByRole('button', { name: 'Run' }).count()).toBe(0);
        });
      }
    }
  });

  describe('the playground', () => {
    beforeEach(() => open('/'));

    test('runs an edit, and Reset brings the example back', async () => {
      const original = await home.run();
      expect(await home.run('const n: number = await Promise.resolve(6);\nconsole.log(n * 7);')).toEqual({
        state: 'done',
        out: '42\n',
        failure: '',
      });
      await home.press('Reset');
      expect([await home.state(), await home.text('out')]).toEqual(['idle', '']);
      expect(await home.run()).toEqual(original);
    });

    test('loads the compiler at the first Run, and only once', async () => {
      const loads = [];
      page.on('worker', (worker) => loads.push(worker.url().split('/').at(-1)));
      await home.editor.waitFor();
      expect(page.workers()).toEqual([]);
      await home.run('console.log(1);');
      await home.run();
      expect(loads).toEqual(['compiler.js', 'runner.js', 'runner.js']);
    });

    test('Stop ends an endless loop, and the next run works', async () => {
      await home.type("console.log('begun');\nwhile (true) {}");
      await home.press('Run');
      await expect.poll(() => home.text('out'), PATIENCE).toBe('begun\n');
      expect(await home.state()).toBe('running');
      await home.press('Stop');
      expect(await home.finish()).toEqual({ state: 'failed', out: 'begun\n', failure: 'Stopped.\n' });
      await expect.poll(() => page.workers().length, PATIENCE).toBe(1);
      expect((await home.run('console.log(2);')).out).toBe('2\n');
    });

    test('the time limit ends an endless logging loop, whose output is bounded', async () => {
      const { state, out, failure } = await home.run('for (let i = 0; ; i++) console.log(i);');
      expect([state, failure]).toEqual(['failed', 'Stopped at the time limit of 10 seconds.\n']);
      expect(out).toBe(Array.from({ length: 1000 }, (_, i) => `${i}\n`).join(''));
      expect(await home.text('notice')).toContain('too long');
    });

    test('one huge line is cut', async () => {
      expect((await home.run("console.log('x'.repeat(1e7));")).out).toHaveLength(100_001);
    });

    test.each([
      ['bad syntax', 'const a = 1;\nconst = 2;', /^Line 2, column 7: /],
      ['a module that needs Node', "import 'node:fs';", /"node:fs" cannot be imported in the page/],
      ['a missing export', "import { nope } from '@pipeloom/streams';\nnope();", /export named 'nope'/],
      ['a throw', "throw new RangeError('too far');", /^RangeError: too far\n$/],
      ['a throw of no error', 'throw { a: 1 };', /^Uncaught { a: 1 }\n$/],
      ['a throw in a timer', "setTimeout(() => { throw new Error('late'); }, 50);", /^Error: late\n$/],
      ['a stray rejection', "void Promise.reject(new Error('stray'));", /^Error: stray\n$/],
    ])('shows the message of %s', async (_, source, message) => {
      expect(await home.run(source)).toMatchObject({
        state: 'failed',
        failure: expect.stringMatching(message),
      });
    });

    test('waits for timers, as Node does', async () => {
      const source = `let n = 0;
        const timer = setInterval(() => { console.log(++n); if (n === 3) clearInterval(timer); }, 40);`;
      expect(await home.run(source)).toMatchObject({ state: 'done', out: '1\n2\n3\n' });
    });

    test('markup in output, errors and names stays text', async () => {
      const markup = '<img src="/none.png">';
      const { out, failure } = await home.run(`import { Workflow } from '@pipeloom/workspace';
        const name = '${markup}';
        console.log(name);
        await new Workflow({ name }).addTask(() => { throw new Error(name); }).run();`);
      expect(out).toBe(`${markup}\n`);
      expect(failure).toContain(markup);
      expect(await home.root.locator('.run-diagram .name').first().textContent()).toBe(markup);
      expect(await home.root.locator('.example-results img').count()).toBe(0);
    });

    test('formats values and tables as Node does, with the other libraries too', async () => {
      const text = `import { retry, handleAll } from 'cockatiel';
        import { lastValueFrom, of } from 'rxjs';
        import * as v from 'valibot';
        import { z } from 'zod';
        class Point { x = 1; }
        console.log('%s is %d', 'n', 1, 2n, -0, [undefined, null], new Point(), new Date(0), /a/g, Point);
        console.log(new Map([['a', new Set([1])]]), { a: { b: { c: { d: 1 } } } }, new Uint8Array(2));
        console.log(Array.from({ length: 30 }, (_, i) => i * i));
        console.log();
        console.table([{ a: 1, b: 'two' }, { b: [1], c: { d: 1 } }, 3]);
        console.table({ first: { a: 1, b: 2 } }, ['b']);
        console.log(z.number().parse(1), v.parse(v.number(), 2), await lastValueFrom(of(3)));
        console.log(await retry(handleAll, { maxAttempts: 1 }).execute(() => 4));`;
      expect((await home.run(text)).out).toBe(await runInNode([{ name: 'formats.ts', text }]));
    });

    test('works by keyboard', async () => {
      await home.type("console.log('keys');");
      await page.keyboard.press('ControlOrMeta+Enter');
      expect((await home.finish()).out).toBe('keys\n');
      for (const name of ['Run', 'Stop', 'Reset']) {
        await page.keyboard.press('Tab');
        expect(await page.locator(':focus').textContent()).toBe(name);
      }
      await page.keyboard.press('Enter');
      expect(await home.state()).toBe('idle');
    });

    test('shows the type of a name under the pointer', async () => {
      await home.editor.getByText('fetchPrice', { exact: true }).first().hover();
      expect(await home.root.locator('.type-hover').textContent()).toContain('(sku: string): Promise<');
    });
  });

  describe('the diagram', () => {
    beforeEach(() => open('/'));
    const statesOf = (...steps) =>
      Promise.all(steps.map((step) => home.step(step).getAttribute('data-step-state')));

    test('shows every level of a mixed pipeline, with runs, times, cache hits and items', async () => {
      await home.run();
      expect(await home.summaryOf('invoice')).toMatch(/^done · [\d.]+ m?s$/);
      expect(await home.summaryOf('price')).toMatch(/^done ×3 · [\d.]+ m?s · 1 cached$/);
      expect(await home.root.locator('.arrow text').allTextContents()).toEqual(['3 items', '3 items']);
    });

    test('shows which step failed, and which never ran', async () => {
      const { failure } = await home.run(`import { Workflow } from '@pipeloom/workspace';
        new Workflow({ name: 'trip' })
          .addTask(function book() {})
          .addTask(function pay() { throw new Error('declined'); })
          .addTask(function fly() {})
          .runSync();`);
      expect(failure).toMatch(/^PipelineError \[STEP_FAILED\]: trip › pay .*declined/);
      expect(await statesOf('trip', 'book', 'pay', 'fly')).toEqual(['failed', 'done', 'failed', 'not run']);
    });

    test('tells a stream that failed from one that its failure stopped', async () => {
      await home.run(`import { map, sink, source, StreamWorkflow } from '@pipeloom/streams';
        const wf = new StreamWorkflow();
        wf.addStream(source(function* () { for (;;) yield 1; }))
          .pipe(map((n) => n, { name: 'before' }))
          .pipe(sink(() => { throw new Error('full'); }, { name: 'broken' }));
        await wf.run();`);
      expect(await statesOf('before', 'broken')).toEqual(['stopped', 'failed']);
    });

    test('follows a stream while it runs', async () => {
      await home.type(`import { map, port, StreamWorkflow } from '@pipeloom/streams';
        const wf = new StreamWorkflow({ ins: { n: port() }, outs: { out: port() } });
        wf.ins.n.pipe(map((n) => n, { name: 'same' })).pipe(wf.outs.out);
        for await (const _ of wf.stream({ n: (function* () { for (;;) yield 1; })() }));`);
      await home.press('Run');
      await expect
        .poll(() => home.root.locator('.arrow text').allTextContents(), PATIENCE)
        .toContainEqual(expect.stringMatching(/^[1-9].* items$/));
      expect(await statesOf('same')).toEqual(['running']);
      await home.press('Stop');
      expect(await statesOf('same')).toEqual(['stopped']);
    });

    test('draws wrappers, decorated methods, functions of steps and steps of your own', async () => {
      const { state } = await home.run(`
        import { defineStep, executionPipeline, toFunction, wrap } from '@pipeloom/exec-wrapper';
        let tries = 0;
        await wrap(function flaky() { if (++tries < 3) throw new Error(); }, { retry: { attempts: 3, delayMs: 1 } })();
        class Shop { @executionPipeline({ name: 'method' }) async list() {} }
        await new Shop().list();
        await toFunction(defineStep({ name: 'called', run() {} }))(1);
        await defineStep({ name: 'own', run() {} }).run(1);`);
      expect(state).toBe('done');
      expect(await statesOf('flaky', 'method', 'called', 'own')).toEqual(['done', 'done', 'done', 'done']);
      expect(await home.summaryOf('flaky')).toMatch(/ · 2 retries$/);
    });

    test("leaves the example's own observer with the events that it gets in Node", async () => {
      const text = `import { wrap } from '@pipeloom/exec-wrapper';
        import { Workflow } from '@pipeloom/workspace';
        const at = (depth) => ({
          onEvent: ({ type, kind, path }) => console.log(depth, type, kind, path),
          enter: () => at(depth + 1),
        });
        const inner = wrap(function inner() {}, {});
        await new Workflow({ name: 'outer' }).addTask(inner, { name: 'task' }).run({}, { observer: at(0) });
        await inner.with({ observer: at(0) })();`;
      expect((await home.run(text)).out).toBe(await runInNode([{ name: 'observer.ts', text }]));
      for (const step of ['outer', 'task', 'inner']) expect(await home.summaryOf(step)).toMatch(/^done · /);
    });
  });

  test('search finds a name of the API, and leads to it', async () => {
    await open('/');
    await home.editor.waitFor();
    await page.getByRole('button', { name: 'Search' }).click();
    await page.getByRole('searchbox').fill('PortMetrics');
    await page.locator('.VPLocalSearchBox a[href$="shared.html#portmetrics"]').click();
    await page.getByRole('heading', { name: /^PortMetrics/ }).waitFor();
    expect(await page.locator('h1').textContent()).toContain('@pipeloom/shared');
    expect(await page.locator('.VPSidebar').textContent()).not.toContain('/internal');
  });

  test('the API reference has anchors that are named for what they lead to', async () => {
    await open('/reference/api/exec-wrapper.html');
    for (const [id, title] of [
      ['wrap', /^wrap\b/],
      ['memorycache-get', /^get\(\)/],
    ])
      expect(await page.locator(`#${id}`).textContent()).toMatch(title);
  });

  test('follows the dark mode of the system', async () => {
    await page.emulateMedia({ colorScheme: 'dark' });
    await open('/');
    expect(await page.locator('html').getAttribute('class')).toContain('dark');
  });

  test.each([...allPages().map(({ address }) => address), '/reference/api/streams.html'])(
    '%s fits a phone',
    async (address) => {
      await page.setViewportSize({ width: 360, height: 740 });
      await open(address);
      if (address === '/index.html') await home.run();
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    },
  );
});
