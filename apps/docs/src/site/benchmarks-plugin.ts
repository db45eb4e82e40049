import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { MarkdownRenderer } from 'vitepress';
import { SITE } from '../examples/folders.js';
import { expandTag, jsonAttribute } from './tags.js';

const RESULTS = join(SITE, 'reference/benchmarks.json');

/** Turns `<Benchmarks />` into the report of the saved run. */
export function benchmarksPlugin(md: MarkdownRenderer): void {
  expandTag(md, /^<Benchmarks ?\/>$/, (_, page) =>
    existsSync(RESULTS)
      ? `<BenchmarkReport results=${jsonAttribute(JSON.parse(page.read(RESULTS)))} />`
      : 'No run is saved. `npm run bench -- --save apps/docs/reference/benchmarks.json` makes one.',
  );
}
