import type { Linter, Rule } from 'eslint';
import { name, version } from '../package.json';
import { destructurePipeData } from './rules/destructure-pipe-data.js';
import { ioPipeComplexity } from './rules/io-pipe-complexity.js';
import { pipeKind } from './rules/pipe-kind.js';
import { pureProcessPipe } from './rules/pure-process-pipe.js';

const NAMESPACE = '@pipeloom';

/**
 * Lint rules that keep class pipelines pure and small.
 *
 * @example
 * ```js
 * import pipeloom from '@pipeloom/eslint-plugin';
 *
 * export default [pipeloom.configs.recommended];
 * ```
 */
const plugin: {
  /** How ESLint names the plugin in its cache and in `--print-config`. */
  meta: { name: string; version: string; namespace: string };
  /** The rules, by their names without the `@pipeloom/` prefix. */
  rules: Record<
    'pipe-kind' | 'io-pipe-complexity' | 'pure-process-pipe' | 'destructure-pipe-data',
    Rule.RuleModule
  >;
  /** `recommended` is a flat config that turns every rule on, as an error. */
  configs: { recommended: Linter.Config };
} = {
  meta: { name, version, namespace: NAMESPACE },
  rules: {
    'pipe-kind': pipeKind,
    'io-pipe-complexity': ioPipeComplexity,
    'pure-process-pipe': pureProcessPipe,
    'destructure-pipe-data': destructurePipeData,
  },
  configs: { recommended: {} },
};

plugin.configs.recommended = {
  name: `${NAMESPACE}/recommended`,
  plugins: { [NAMESPACE]: plugin },
  rules: Object.fromEntries(Object.keys(plugin.rules).map((rule) => [`${NAMESPACE}/${rule}`, 'error'])),
};

export default plugin;
