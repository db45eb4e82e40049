import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { allExamples } from '../src/examples/catalog.js';
import { EXAMPLES } from '../src/examples/folders.js';
import { allPages } from './support/pages.js';
import { lacksServerFor, runInNode, typeChecker } from './support/programs.js';

const examples = allExamples();
const names = examples.map(({ name }) => name);
const modulesOf = ({ files }) =>
  files.flatMap(({ name }) => (name.endsWith('.ts') ? join(EXAMPLES, name) : []));

let errorsIn;
beforeAll(() => {
  errorsIn = typeChecker(examples.flatMap(modulesOf));
});

for (const example of examples) {
  describe(example.name, () => {
    test('type-checks', () => {
      expect(modulesOf(example).map(errorsIn).join('')).toBe('');
    });

    test.skipIf(lacksServerFor(example.files))('prints its expected output', async () => {
      const output = await runInNode(example.files);
      expect(output).not.toBe('');
      await expect(output).toMatchFileSnapshot(example.outputFile);
    });
  });
}

test('pages include every example, and no other', () => {
  const included = new Set(allPages().flatMap((page) => page.examples));
  expect([...included].sort()).toEqual(names.toSorted());
});

test('every companion and expected output belongs to an example', () => {
  const owners = ['', 'tsconfig', ...names];
  expect(readdirSync(EXAMPLES).filter((file) => !owners.includes(file.split('.')[0]))).toEqual([]);
});
