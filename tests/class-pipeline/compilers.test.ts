import { build } from 'esbuild';
import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import ts from 'typescript';
import { describe, expect, test } from 'vitest';

const HEAD = `
import { BasePipeline, inputPipe, processPipe } from '@pipeloom/class-pipeline';
import { runCli } from '@pipeloom/class-pipeline/cli';
class Price extends BasePipeline {
  static pipeline = ['load', 'sum', 'multiply'] as const;
  static initialArguments = { first: Number, factor: Number };`;
const TAIL = `}
process.exit(await runCli(Price));`;

const DECORATED = `${HEAD}
  @inputPipe static async load() { return { second: 3 }; }
  @processPipe sum({ first, second }: { first: number; second: number }) { return { sum: first + second }; }
  @processPipe static multiply = ({ sum, factor }: { sum: number; factor: number }) => ({ total: sum * factor });
${TAIL}`;
const UNDECORATED = `${HEAD}
  static load = inputPipe(async () => ({ second: 3 }));
  static sum = processPipe(({ first, second }: { first: number; second: number }) => ({ sum: first + second }));
  static multiply = processPipe(({ sum, factor }: { sum: number; factor: number }) => ({ total: sum * factor }));
${TAIL}`;

/** Runs a module from standard input, with `argv` where a script file's arguments would be. */
function execute(code, ...argv) {
  const options = { input: code, cwd: import.meta.dirname, encoding: 'utf8', maxBuffer: 2 ** 24 };
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    ['--input-type=module', '-', ...argv],
    options,
  );
  return { status, result: stdout && JSON.parse(stdout), stderr };
}

const compile = (source, experimentalDecorators = false) =>
  ts.transpileModule(source, {
    compilerOptions: { target: 'es2022', module: 'esnext', experimentalDecorators },
  }).outputText;

describe.for([
  ['standard decorators', DECORATED, false],
  ['experimental decorators', DECORATED, true],
  ['no decorators', UNDECORATED, false],
])('a class with %s', ([, source, experimentalDecorators]) => {
  const expected = { status: 0, result: { second: 3, sum: 5, total: 20 }, stderr: '' };

  test('runs as TypeScript compiles it', () => {
    expect(execute(compile(source, experimentalDecorators), '--first', '2', '--factor=4')).toEqual(expected);
  });

  test('gives the same result bundled and minified by esbuild', async () => {
    const { outputFiles } = await build({
      stdin: { contents: source, loader: 'ts', resolveDir: import.meta.dirname },
      tsconfigRaw: { compilerOptions: { experimentalDecorators } },
      bundle: true,
      minify: true,
      write: false,
      format: 'esm',
      platform: 'node',
      target: 'es2022',
    });
    expect(execute(outputFiles[0].text, '--first', '2', '--factor=4')).toEqual(expected);
  });
});

test('a command with a wrong flag prints no stack trace, and exits with 2', () => {
  expect(execute(compile(UNDECORATED), '--first', 'two')).toEqual({
    status: 2,
    result: '',
    stderr: 'Price needs --first to be number, but got "two".\nRun it with --help to see its flags.\n',
  });
});

test('a large result is written in full before the command exits', () => {
  const source = UNDECORATED.replace('total: sum * factor', "total: 'x'.repeat(2_000_000)");
  expect(execute(compile(source), '--first=1', '--factor=1').result.total).toHaveLength(2_000_000);
});

test('pipes and errors of the CJS build are recognised by the ESM build', async () => {
  const cjs = createRequire(import.meta.url)('@pipeloom/class-pipeline');
  const esm = await import('@pipeloom/class-pipeline');
  class Mixed extends cjs.BasePipeline {
    static pipeline = ['read'];
    static read = esm.processPipe(({ absent }) => absent);
  }
  const error = await Mixed.run().catch((thrown) => thrown);
  expect(cjs.ProgrammingError).not.toBe(esm.ProgrammingError);
  expect([error.code, error instanceof esm.ProgrammingError, error instanceof esm.PipelineError]).toEqual([
    'MISSING_INPUT',
    true,
    true,
  ]);
});
