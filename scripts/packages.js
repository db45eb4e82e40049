// The packages that are published, as their manifests describe them.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The root of the repository. */
export const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** @param {string} folder */
export const manifestIn = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

/** Each package. An entry's `subpath` follows the package's name in an import, and `file` names it in `dist`. */
export const PACKAGES = readdirSync(join(ROOT, 'packages'), { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => {
    const folder = join(ROOT, 'packages', name);
    const manifest = manifestIn(folder);
    const entries = Object.keys(manifest.exports)
      .filter((key) => key !== './package.json')
      .map((key) => ({ subpath: key.slice(1), file: key.slice(2) || 'index' }));
    return { name, folder, manifest, entries };
  });
