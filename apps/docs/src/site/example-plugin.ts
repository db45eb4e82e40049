import { basename, extname, join } from 'node:path';
import type { MarkdownRenderer } from 'vitepress';
import { INCLUDE, readExample, type SourceFile } from '../examples/catalog.js';
import { EXAMPLES } from '../examples/folders.js';
import { expandTag, jsonAttribute } from './tags.js';
import { hoversOf } from './type-hovers.js';

const NEEDS = new Intl.ListFormat('en-GB');

/** Turns `<Example name="…" />` into an editor, or into listings where a browser cannot run it. */
export function examplePlugin(md: MarkdownRenderer): void {
  expandTag(md, INCLUDE, ([, name], page) => {
    const { files, needs, outputFile } = readExample(name!);
    for (const file of files) page.read(join(EXAMPLES, file.name));
    const [{ text }] = files;

    if (needs.length === 0) {
      const program = jsonAttribute({ source: text.trimEnd(), ...hoversOf(text) });
      // The listing is what search finds, and what shows until the editor has loaded.
      return [
        `<RunnableExample name="${name}" program=${program}>`,
        fence('ts', text),
        '</RunnableExample>',
      ].join('\n\n');
    }

    const listing = (file: SourceFile, note = ''): string[] => [
      `<p class="listing-name"><span>${basename(file.name)}</span><span>${note}</span></p>`,
      fence(languageOf(file.name), file.text),
    ];
    return [
      `<div class="listings" data-listing="${name}">`,
      ...files.flatMap((file, i) => listing(file, i === 0 ? `Needs ${NEEDS.format(needs)}` : '')),
      ...listing({ name: 'Output', text: page.read(outputFile) }),
      '</div>',
    ].join('\n\n');
  });
}

function languageOf(file: string): string {
  return { '.ts': 'ts twoslash', '.js': 'js', '.json': 'json' }[extname(file)] ?? 'text';
}

function fence(info: string, text: string): string {
  const longest = Math.max(2, ...(text.match(/`+/g) ?? []).map((run) => run.length));
  const marks = '`'.repeat(longest + 1);
  return `${marks}${info}\n${text.trimEnd()}\n${marks}`;
}
