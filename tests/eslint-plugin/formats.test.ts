import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';

const modules = join(import.meta.dirname, '../../node_modules');
const cwd = mkdtempSync(join(tmpdir(), 'pipeloom-lint-'));
symlinkSync(modules, join(cwd, 'node_modules'), 'junction');
afterAll(() => rmSync(cwd, { recursive: true }));

// Naming the plugin beside its config works only if both are one object.
const CONFIG = "[pipeloom.configs.recommended, { plugins: { '@pipeloom': pipeloom } }]";
const files = {
  'config.mjs': `import pipeloom from '@pipeloom/eslint-plugin'; export default ${CONFIG};`,
  'config.cjs': `const pipeloom = require('@pipeloom/eslint-plugin'); module.exports = ${CONFIG};`,
  'config.mts': `import pipeloom from '@pipeloom/eslint-plugin'; import { defineConfig } from 'eslint/config';
    export default defineConfig(${CONFIG});`,
  'config.cts': `import pipeloom = require('@pipeloom/eslint-plugin'); import config = require('eslint/config');
    export = config.defineConfig(${CONFIG});`,
  'clock.cjs': 'exports.now = () => Date.now();',
  'example.cjs': `const { BasePipeline, inputPipe, processPipe } = require('@pipeloom/class-pipeline');
    const { now } = require('./clock.cjs');
    module.exports = class Example extends BasePipeline {
      static pipeline = ['load', 'stamp', 'send'];
      static load = inputPipe((data) => data.a?.b?.c?.d);
      static stamp = processPipe(() => ({ at: now() }));
    };`,
};
for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);

const run = (program: string, ...args: string[]) =>
  new Promise<{ code: unknown; stdout: string }>((resolve) =>
    execFile(process.execPath, [join(modules, program), ...args], { cwd }, (error, stdout) =>
      resolve({ code: error?.code ?? 0, stdout }),
    ),
  );

test.for(['config.mjs', 'config.cjs'])('the eslint command runs all four rules from %s', async (config) => {
  const { code, stdout } = await run('eslint/bin/eslint.js', '-c', config, '-f', 'json', 'example.cjs');
  expect(code).toBe(1);
  expect(JSON.parse(stdout)[0].messages.map(({ ruleId }) => ruleId)).toEqual([
    '@pipeloom/pipe-kind',
    '@pipeloom/io-pipe-complexity',
    '@pipeloom/destructure-pipe-data',
    '@pipeloom/pure-process-pipe',
  ]);
});

test('the declarations fit both `import` and `require`', async () => {
  const options = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'node16'];
  const outcome = await run('typescript/bin/tsc', ...options, 'config.mts', 'config.cts');
  expect(outcome).toEqual({ code: 0, stdout: '' });
});
