import { defineConfig } from 'vitest/config';

// `npm run test:install`. These tests pack, download and compile, which is too slow for `npm test`.
export default defineConfig({
  test: {
    name: 'install',
    root: import.meta.dirname,
    include: ['install/*.test.ts'],
    globalSetup: 'install/pack.ts',
    // A bound on hangs, not a measure of speed.
    testTimeout: 600_000,
    hookTimeout: 1_200_000,
  },
});
