import { defineConfig } from 'tsup';

export default defineConfig({
  // Each file at the top of `src` that is started as a process, or loaded by a thread.
  entry: ['src/main.ts', 'src/*.process.ts', 'src/*.thread.ts'],
  format: 'esm',
  target: 'es2022',
  removeNodeProtocol: false,
  clean: true,
});
