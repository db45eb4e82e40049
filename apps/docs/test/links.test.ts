import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { checkLinks } from '../src/site/check-links.js';
import { scratchFolder } from './support/programs.js';

function check(href) {
  const site = scratchFolder();
  onTestFinished(() => rmSync(site, { recursive: true }));
  mkdirSync(join(site, 'guide'));
  writeFileSync(join(site, 'index.html'), '<h2 id="café">');
  writeFileSync(join(site, 'guide/page.html'), `<h1 id="top"><a class="link" href="${href}">`);
  checkLinks(site);
}

test.each(['/', '../index.html#caf%C3%A9', '#top', './page.html', 'https://example.com/none'])(
  '%s is alive',
  (href) => expect(() => check(href)).not.toThrow(),
);

test.each(['/none.html', '/#top', '#none', '/guide/'])('%s fails the build', (href) =>
  expect(() => check(href)).toThrow(/^Dead links:\n.* in \/guide\/page\.html$/),
);
