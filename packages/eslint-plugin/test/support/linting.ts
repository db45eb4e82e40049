import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import plugin from '@pipeloom/eslint-plugin';
import { ESLint, RuleTester } from 'eslint';
import tseslint from 'typescript-eslint';
import { describe, it, onTestFinished } from 'vitest';

RuleTester.describe = describe;
RuleTester.it = it;

export const javascript = new RuleTester();
export const typescript = new RuleTester({ languageOptions: { parser: tseslint.parser } });
export const testers = Object.entries({ javascript, typescript });

export const HEADER =
  "import { BasePipeline, inputPipe, processPipe, outputPipe, withContext } from '@pipeloom/class-pipeline';";

/** A file of three lines: the import, `before`, and a pipeline with these members. */
export function pipeline(members: string, before = '') {
  return `${HEADER}\n${before}\nclass Example extends BasePipeline { ${members} }`;
}

/** Real files in a temporary folder, and one ESLint with the recommended config that lasts for the test. */
export function project(files: Record<string, string>, options: ESLint.Options = {}) {
  const cwd = realpathSync(mkdtempSync(join(tmpdir(), 'pipeloom-lint-')));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  const write = (path: string, text: string) => {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    writeFileSync(join(cwd, path), text);
  };
  for (const [path, text] of Object.entries(files)) write(path, text);
  const eslint = new ESLint({
    cwd,
    overrideConfigFile: true,
    baseConfig: [
      plugin.configs.recommended,
      { files: ['**/*.{ts,tsx,mts,cts}'], languageOptions: { parser: tseslint.parser } },
    ],
    ...options,
  });
  const lint = async (path: string) =>
    (await eslint.lintFiles(path))[0].messages.map(({ message }) => message);
  return { cwd, eslint, write, lint };
}
