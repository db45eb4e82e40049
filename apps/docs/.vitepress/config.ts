import { transformerTwoslash } from '@shikijs/vitepress-twoslash';
import { defineConfig } from 'vitepress';
import manifest from '../package.json' with { type: 'json' };
import { generateApiReference } from '../src/site/api-reference.js';
import { benchmarksPlugin } from '../src/site/benchmarks-plugin.js';
import { bundlePlayground } from '../src/site/bundle-playground.js';
import { checkLinks } from '../src/site/check-links.js';
import { diagramPlugin } from '../src/site/diagram-plugin.js';
import { examplePlugin } from '../src/site/example-plugin.js';
import { literalCodePlugin } from '../src/site/literal-code-plugin.js';
import { twoslashOptions } from '../src/site/type-hovers.js';
import { nav, sidebar } from './sidebar.js';

const [playground, api] = await Promise.all([bundlePlayground(), generateApiReference()]);

export default defineConfig({
  title: 'Pipeloom',
  description: 'Four ways to write a pipeline in TypeScript, on one core',
  lang: 'en',
  srcExclude: ['README.md', 'examples/**', 'public/**'],
  head: [['link', { rel: 'icon', type: 'image/svg+xml', href: '/logo.svg' }]],
  metaChunk: true,
  markdown: {
    codeTransformers: [transformerTwoslash(twoslashOptions)],
    config: (md) => md.use(examplePlugin).use(benchmarksPlugin).use(diagramPlugin).use(literalCodePlugin),
  },
  themeConfig: {
    logo: { src: '/logo.svg', alt: '' },
    nav: [...nav, { text: 'API', link: api[0]!.link, activeMatch: '^/reference/api/' }],
    sidebar: [...sidebar, { text: 'API reference', collapsed: true, items: api }],
    search: { provider: 'local' },
    outline: [2, 3],
  },
  vite: {
    define: { PLAYGROUND_FOLDER: JSON.stringify(playground) },
    // The development server would find these at their first use, and then reload the page in mid-run.
    optimizeDeps: {
      include: Object.keys(manifest.devDependencies).filter((name) =>
        /^@(codemirror|lezer|dagrejs)\//.test(name),
      ),
    },
    // The search index is large, and only loaded when the search opens.
    build: { chunkSizeWarningLimit: 2000 },
  },
  transformPageData({ frontmatter }) {
    const link = sidebar[0]?.link ?? sidebar[0]?.items?.[0]?.link;
    if (frontmatter.hero && link)
      frontmatter.hero.actions = [{ text: 'Get started', link }, ...frontmatter.hero.actions];
  },
  buildEnd: ({ outDir }) => checkLinks(outDir),
});
