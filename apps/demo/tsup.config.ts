import { defineConfig } from 'tsup';

// File by file, so that a worker thread can load `assess.js`.
export default defineConfig({ entry: ['src'], bundle: false, format: 'esm', target: 'es2022', clean: true });
