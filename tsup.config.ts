import { readFileSync } from 'node:fs';
import { transform } from 'sucrase';
import { defineConfig } from 'tsup';

// Run from a package's folder. Its `exports` name the entries: `./redis` is built from `src/redis.ts`.
const manifest = JSON.parse(readFileSync('package.json', 'utf8')) as { exports: Record<string, unknown> };

export default defineConfig({
  entry: Object.keys(manifest.exports)
    .filter((subpath) => subpath !== './package.json')
    .map((subpath) => (subpath === '.' ? 'src/index.ts' : `src/${subpath.slice(2)}.ts`)),
  format: ['esm', 'cjs'],
  // Lower than `esnext`, so that decorators are compiled away.
  target: 'es2022',
  // The entries of one package share their code, in both formats. esbuild splits only ES modules, so the CommonJS
  // build is converted from those. tsup's own `splitting` would also turn each `?.` and `??` into a slow call.
  esbuildOptions: (options) => void Object.assign(options, { format: 'esm', splitting: true }),
  plugins: [
    {
      name: 'to-commonjs',
      renderChunk(code) {
        if (this.format !== 'cjs') return undefined;
        return { code: transform(code, { transforms: ['imports'], disableESTransforms: true }).code };
      },
    },
  ],
  removeNodeProtocol: false,
  clean: true,
  dts: { compilerOptions: { ignoreDeprecations: '6.0' } },
});
