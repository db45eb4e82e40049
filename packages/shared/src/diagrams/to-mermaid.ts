import { describeStep } from '../steps/describe-step.js';
import type { Step } from '../steps/step.types.js';
import { arrowLabel, figureOf, type Shape } from './figure.js';

/** A step as a Mermaid flowchart, nested models included. The text is the same each time. */
export function toMermaid(step: Step): string {
  const { root, arrows } = figureOf(describeStep(step));
  const out = ['flowchart LR'];
  const write = ({ id, lines, port, parts }: Shape, indent: string): void => {
    const label = `["${parts ? lines.map(escape).join(' · ') : lines.map(escape).join('<br>')}"]`;
    if (!parts) return void out.push(indent + id + (port ? `(${label})` : label));
    out.push(`${indent}subgraph ${id}${label}`, `${indent}  direction LR`);
    for (const part of parts) write(part, `${indent}  `);
    out.push(`${indent}end`);
  };
  write(root, '  ');
  for (const arrow of arrows) {
    const label = arrowLabel(arrow);
    out.push(
      `  ${arrow.from} ${arrow.feedback ? '-.->' : '-->'}${label && `|"${escape(label)}"|`} ${arrow.to}`,
    );
  }
  return `${out.join('\n')}\n`;
}

// Mermaid reads HTML, Markdown, icons, formulas and directives in a label, so only what is known to be inert
// stays: letters, digits, and punctuation in places where it starts none of those.
function escape(text: string): string {
  const code = (character: string): string => `#${character.codePointAt(0)};`;
  const inert = text.replace(/[^\p{L}\p{N} ,→._-]|(?<![\p{L}\p{N}])[_-]|[_.](?![\p{L}\p{N}])|^ /gu, code);
  // Mermaid takes any line with `direction LR` in it for that statement, quotes or not.
  return inert.replace(/(?<=direction) /g, code) || code(' ');
}
