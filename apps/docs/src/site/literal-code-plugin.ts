import type { MarkdownRenderer } from 'vitepress';

/** Keeps Vue from reading `{{` in inline code as the start of an expression. */
export function literalCodePlugin(md: MarkdownRenderer): void {
  const render = md.renderer.rules.code_inline!;
  md.renderer.rules.code_inline = (tokens, index, ...rest) => {
    if (tokens[index]!.content.includes('{{')) tokens[index]!.attrSet('v-pre', '');
    return render(tokens, index, ...rest);
  };
}
