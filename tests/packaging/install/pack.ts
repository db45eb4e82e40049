// Packs every package once, for all the install tests.
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { ROOT } from '../../../scripts/packages.js';
import { Project, run } from './project.js';

declare module 'vitest' {
  interface ProvidedContext {
    /** By the package's name without its scope. */
    tarballs: Record<string, { path: string; files: string[] }>;
  }
}

export default async function pack({ provide }: TestProject) {
  const target = new Project();
  const which = ['--workspace', 'packages', '--include-workspace-root'];
  const { stdout } = await run(ROOT, 'npm', [
    ...['pack', ...which, '--json', '--foreground-scripts=false'],
    ...['--pack-destination', target.folder],
  ]);
  const tarballs = JSON.parse(stdout).map(({ name, filename, files }) => [
    name.replace('@pipeloom/', ''),
    { path: join(target.folder, filename), files: files.map(({ path }) => path) },
  ]);
  provide('tarballs', Object.fromEntries(tarballs));
  return () => target.remove();
}
