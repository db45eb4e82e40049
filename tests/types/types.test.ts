import { execFile } from 'node:child_process';
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');

// Every `*.test-d.ts` file, against the built declarations. What must not compile is marked `@ts-expect-error`.
test.for([true, false])(
  'the public types hold with experimentalDecorators: %s',
  { timeout: 300_000 },
  async (on) => {
    const args = [tsc, '-p', import.meta.dirname, '--experimentalDecorators', String(on)];
    const outcome = await new Promise((resolve) =>
      execFile(process.execPath, args, (error, stdout) =>
        resolve({ errors: stdout, failed: error !== null }),
      ),
    );
    expect(outcome).toEqual({ errors: '', failed: false });
  },
);
