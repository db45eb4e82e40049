import { dirname, resolve } from 'node:path';
import { findUp, readJson, realFile } from './files.js';

const MAX_EXTENDS = 8;

interface PathOptions {
  baseUrl?: string;
  paths?: { folder: string; patterns: unknown };
}

/** Where a bare specifier may lead, by `imports` in package.json or `paths` and `baseUrl` in tsconfig.json. */
export function aliasTargets(specifier: string, folder: string): string[] {
  const manifest = specifier.startsWith('#') ? findUp(folder, ['package.json']) : undefined;
  const config = findUp(folder, ['tsconfig.json', 'jsconfig.json']);
  const { baseUrl, paths } = config ? pathOptions(config, 0) : ({} as PathOptions);
  return [
    ...(manifest ? expand(specifier, readJson(manifest).imports, dirname(manifest)) : []),
    ...(paths ? expand(specifier, paths.patterns, baseUrl ?? paths.folder) : []),
    ...(baseUrl ? [resolve(baseUrl, specifier)] : []),
  ];
}

function pathOptions(config: string, depth: number): PathOptions {
  const folder = dirname(config);
  const { extends: bases, compilerOptions } = readJson(config);
  const options: PathOptions = {};
  for (const base of depth < MAX_EXTENDS ? stringsIn(bases) : []) {
    const file = [base, `${base}.json`].map((name) => resolve(folder, name)).find(realFile);
    if (file) Object.assign(options, pathOptions(file, depth + 1));
  }
  const { baseUrl, paths } = Object(compilerOptions) as Record<string, unknown>;
  if (typeof baseUrl === 'string') options.baseUrl = resolve(folder, baseUrl);
  if (paths) options.paths = { folder, patterns: paths };
  return options;
}

/** The targets of the patterns that match, the most specific first. */
function expand(specifier: string, patterns: unknown, folder: string): string[] {
  const fixedLength = (pattern: string): number => (pattern.includes('*') ? pattern.indexOf('*') : 1e6);
  return Object.entries(Object(patterns) as object)
    .sort(([a], [b]) => fixedLength(b) - fixedLength(a))
    .flatMap(([pattern, targets]) => {
      const [prefix = '', suffix] = pattern.split('*');
      const matches =
        suffix === undefined
          ? specifier === prefix
          : specifier.startsWith(prefix) && specifier.endsWith(suffix);
      if (!matches) return [];
      const star = specifier.slice(prefix.length, specifier.length - (suffix ?? '').length);
      return stringsIn(targets).map((target) => resolve(folder, target.split('*').join(star)));
    });
}

/** A target is a string, a list of fallbacks, or a record of conditions. */
function stringsIn(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(stringsIn) : [];
}
