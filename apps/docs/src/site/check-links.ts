import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const ORIGIN = 'https://site.invalid';

/** Throws on dead links in a built site. VitePress's own check leaves out anchors, the sidebar and the hero. */
export function checkLinks(site: string): void {
  const pages = new Map(
    readdirSync(site, { recursive: true, encoding: 'utf8' })
      .filter((file) => file.endsWith('.html'))
      .map((file) => [`/${file.replaceAll('\\', '/')}`, readFileSync(join(site, file), 'utf8')]),
  );
  const dead = new Map<string, string>();
  for (const [page, html] of pages) {
    for (const [, href] of html.matchAll(/<a\s[^>]*?\bhref="([^"]*)"/g)) {
      const { origin, pathname, hash } = new URL(href!, ORIGIN + page);
      if (origin !== ORIGIN) continue;
      const path = decodeURIComponent(pathname).replace(/\/$/, '/index.html');
      const alive = hash
        ? pages.get(path)?.includes(` id="${decodeURIComponent(hash.slice(1))}"`)
        : existsSync(join(site, path));
      if (!alive) dead.set(path + hash, page);
    }
  }
  if (dead.size > 0)
    throw new Error(`Dead links:\n${[...dead].map(([link, page]) => `  ${link} in ${page}`).join('\n')}`);
}
