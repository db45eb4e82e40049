import { join } from 'node:path';
import { ROOT } from '../../../scripts/packages.js';
import { tool, type Project } from './project.js';

const NODE = { lib: ['es2022'], types: ['node'], typeRoots: [join(ROOT, 'node_modules', '@types')] };
const DOM = { lib: ['es2022', 'dom'], types: [] };
const NODENEXT = { module: 'nodenext' };
const BUNDLER = { module: 'preserve', moduleResolution: 'bundler' };
// What `"module": "commonjs"` means before TypeScript 6.
const NODE10 = { module: 'commonjs', moduleResolution: 'node10', ignoreDeprecations: '6.0' };

/** The kinds of TypeScript project that users have. */
export const SETUPS = {
  'nodenext, Node types': { ...NODENEXT, ...NODE },
  'nodenext, DOM types': { ...NODENEXT, ...DOM },
  'bundler, Node types': { ...BUNDLER, ...NODE },
  'bundler, DOM types': { ...BUNDLER, ...DOM },
  'node10, Node types': { ...NODE10, ...NODE },
};

/**
 * Compiles strictly, the installed declarations included, and rejects with any errors. For nodenext each source
 * becomes both `<name>.mjs` and `<name>.cjs`.
 */
export async function compile(project: Project, setup: keyof typeof SETUPS, sources: Record<string, string>) {
  const nodenext = SETUPS[setup].module === 'nodenext';
  const files = Object.entries(sources).flatMap(([name, text]) =>
    (nodenext ? ['mts', 'cts'] : ['ts']).map((extension) => {
      project.write(`${name}.${extension}`, text);
      return `${name}.${extension}`;
    }),
  );
  const compilerOptions = {
    target: 'es2022',
    strict: true,
    exactOptionalPropertyTypes: true,
    noUncheckedIndexedAccess: true,
    skipLibCheck: false,
    skipDefaultLibCheck: true,
    // An exported pipeline must have a type that the user's own declarations can name.
    declaration: true,
    ...SETUPS[setup],
  };
  project.write('tsconfig.json', JSON.stringify({ compilerOptions, files }));
  await project.run(tool('tsc'), []);
}
