import TwoslashFloatingVue from '@shikijs/vitepress-twoslash/client';
import '@shikijs/vitepress-twoslash/style.css';
import type { Theme } from 'vitepress';
import DefaultTheme from 'vitepress/theme';
import { BenchmarkReport } from '../../src/components/benchmarks/benchmark-report.js';
import { RunnableExample } from '../../src/components/example/runnable-example.js';
import './theme.css';

export default {
  extends: DefaultTheme,
  enhanceApp({ app }) {
    app.use(TwoslashFloatingVue);
    app.component('RunnableExample', RunnableExample);
    app.component('BenchmarkReport', BenchmarkReport);
  },
} satisfies Theme;
