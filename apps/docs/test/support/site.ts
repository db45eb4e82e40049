import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { promisify } from 'node:util';
import { REPOSITORY, SITE } from '../../src/examples/folders.js';

const DIST = join(SITE, '.vitepress/dist');
const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css', '.svg': 'image/svg+xml' };

export async function buildSite() {
  const vitepress = join(REPOSITORY, 'node_modules/vitepress/bin/vitepress.js');
  const env = { ...process.env, NODE_ENV: 'production' };
  await promisify(execFile)(process.execPath, [vitepress, 'build', SITE], { env, maxBuffer: Infinity });
}

/** Serves the built site on loopback, as a static host would. */
export async function serveSite() {
  const server = createServer(async (request, response) => {
    const path = new URL(request.url, 'http://127.0.0.1').pathname.replace(/\/$/, '/index.html');
    try {
      const body = await readFile(join(DIST, path));
      response
        .writeHead(200, { 'content-type': TYPES[extname(path)] ?? 'application/octet-stream' })
        .end(body);
    } catch {
      response.writeHead(404).end();
    }
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    origin: `http://127.0.0.1:${server.address().port}`,
    close: () => (server.closeAllConnections(), new Promise((resolve) => server.close(resolve))),
  };
}

/** A runnable example in a page, as a reader uses it. */
export function exampleIn(page, name) {
  const root = page.locator(`[data-example="${name}"]`).first();
  const example = {
    root,
    editor: root.locator('.cm-content'),
    press: (button) => root.getByRole('button', { name: button, exact: true }).click(),
    state: () => root.getAttribute('data-state'),
    step: (step) => root.locator(`[data-step="${step}"]`),
    summaryOf: (step) => example.step(step).locator('> .summary').textContent(),
    /** What it has printed on a channel: `out`, `err`, `notice` or `failure`. */
    text: async (channel) => (await root.locator(`[data-channel="${channel}"]`).allTextContents()).join(''),
    async type(source) {
      await example.editor.focus();
      await page.keyboard.press('ControlOrMeta+a');
      await page.keyboard.insertText(source);
    },
    async finish() {
      await root.and(page.locator('[data-state="done"], [data-state="failed"]')).waitFor();
      return {
        state: await example.state(),
        out: await example.text('out'),
        failure: await example.text('failure'),
      };
    },
    async run(source) {
      if (source !== undefined) await example.type(source);
      await example.press('Run');
      return example.finish();
    },
  };
  return example;
}
