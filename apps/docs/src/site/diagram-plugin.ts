import { instance } from '@viz-js/viz';
import type { MarkdownRenderer } from 'vitepress';

const graphviz = await instance();
const font = { fontname: 'Helvetica,Arial,sans-serif', fontsize: 11 };

/** Draws a `dot diagram` block while building, so that the page needs no script for it. */
export function diagramPlugin(md: MarkdownRenderer): void {
  const render = md.renderer.rules.fence!;
  md.renderer.rules.fence = (tokens, index, ...rest) => {
    const { info, content } = tokens[index]!;
    if (info.trim() !== 'dot diagram') return render(tokens, index, ...rest);
    const svg = graphviz.renderString(content, {
      format: 'svg_inline',
      graphAttributes: { ...font, bgcolor: 'transparent' },
      nodeAttributes: { ...font, shape: 'box', style: 'rounded' },
      edgeAttributes: font,
    });
    return `<div class="graphviz" tabindex="0" v-pre>${svg.replace(/<!--[^]*?-->/g, '')}</div>\n`;
  };
}
