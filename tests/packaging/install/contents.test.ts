import { describe, expect, inject, test } from 'vitest';
import { PACKAGES, ROOT } from '../../../scripts/packages.js';
import { run, tool } from './project.js';

describe.for([...PACKAGES.map(({ name }) => name), 'pipeloom'])('the tarball of %s', (name) => {
  const { path, files } = inject('tarballs')[name];

  test('holds the build, a README and the licence, and nothing else', () => {
    const others = files.filter((file) => !/^dist\/.+\.(c?js|d\.c?ts)$/.test(file));
    expect(others.sort()).toEqual(['LICENSE', 'README.md', 'package.json']);
  });

  test('passes publint', async () => {
    const { stdout } = await run(ROOT, tool('publint'), ['run', path, '--strict', '--level', 'warning']);
    expect(stdout).toContain('All good!');
  });

  test('passes arethetypeswrong, for every entry and every module resolution', async () => {
    const { stdout } = await run(ROOT, tool('attw'), [path, '--no-definitely-typed', '--profile', 'strict']);
    expect(stdout).toContain('No problems found');
  });
});
