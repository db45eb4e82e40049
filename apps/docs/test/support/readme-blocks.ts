/** The `ts` and `js` blocks of a Markdown text, each with its line, its flags and the `text` block that follows it. */
export function blocksOf(markdown) {
  const fences = [...markdown.matchAll(/^( *)```(\w*)(.*)\n([^]*?)^\1```$/gm)];
  return fences.flatMap((fence, i) => {
    const [whole, , language, info, text] = fence;
    if (!['ts', 'js'].includes(language)) return [];
    const next = fences[i + 1];
    const isOutput =
      next?.[2] === 'text' && !/^#/m.test(markdown.slice(fence.index + whole.length, next.index));
    return {
      line: markdown.slice(0, fence.index).split('\n').length,
      language,
      flags: info.trim().split(/\s+/),
      file: /\bfile=(\S+)/.exec(info)?.[1],
      text,
      output: isOutput ? next[4] : undefined,
    };
  });
}

/** What the comments after a program's `console.log` lines say that it prints. */
export function commentedOutput(source) {
  const calls = source.matchAll(/console\.log\([^]*?\);((?: *\/\/.*)?(?:\n *\/\/.*)*)/g);
  return [...calls].map(([, comments]) => comments.replace(/^ *\/\//gm, '')).join('\n');
}
