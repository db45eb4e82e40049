import { fileURLToPath } from 'node:url';
import { runInNewContext } from 'node:vm';
import { encode } from '@pipeloom/shared/codec';
import { build } from 'esbuild';
import { expect, it } from 'vitest';

async function bundle(contents) {
  const resolveDir = fileURLToPath(new URL('../../src', import.meta.url));
  const options = { bundle: true, write: false, platform: 'browser', globalName: 'bundled' };
  return (await build({ ...options, stdin: { contents, resolveDir } })).outputFiles[0].text;
}

it('works where there is no Buffer, and reads one as a Uint8Array', async () => {
  const code = `${await bundle("export * from './codec.ts'")}; bundled.encode(bundled.decode(text))`;
  const text = encode({ bytes: Buffer.from([1, 255]) });
  expect(runInNewContext(code, { text, atob, btoa })).toBe(encode({ bytes: new Uint8Array([1, 255]) }));
});

it('leaves devalue out of a bundle that only clones', async () => {
  expect(await bundle("export { encode } from './codec.ts'")).toContain('devalue');
  expect(await bundle("export { cloneEncodable } from './internal.ts'")).not.toContain('devalue');
});
