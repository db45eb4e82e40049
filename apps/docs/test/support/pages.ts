import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { INCLUDE } from '../../src/examples/catalog.js';
import { SITE } from '../../src/examples/folders.js';

/** Each written page: its address on the site, and the examples that it includes. */
export function allPages() {
  const files = ['guide', 'recipes', 'reference'].flatMap((folder) =>
    readdirSync(SITE).includes(folder)
      ? readdirSync(join(SITE, folder), { recursive: true, encoding: 'utf8' }).map(
          (file) => `${folder}/${file}`,
        )
      : [],
  );
  return ['index.md', ...files]
    .filter((file) => file.endsWith('.md') && !file.startsWith('reference/api/'))
    .map((file) => ({
      address: `/${file.replace(/\.md$/, '.html')}`,
      examples: readFileSync(join(SITE, file), 'utf8')
        .split('\n')
        .flatMap((line) => INCLUDE.exec(line)?.[1] ?? []),
    }));
}
