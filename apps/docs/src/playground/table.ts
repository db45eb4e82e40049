import { format, inspect } from 'node-inspect-extracted';

const isObject = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && !!value;

/** What Node's `console.table` prints for an array or a record. Anything else is printed as it is. */
export function formatTable(data: unknown, only?: readonly string[]): string {
  if (!isObject(data) || data instanceof Map || data instanceof Set) return format(data);
  const entries = Object.entries(data);
  const columns = only ?? [...new Set(entries.flatMap(([, row]) => (isObject(row) ? Object.keys(row) : [])))];
  const hasValues = !only && entries.some(([, row]) => !isObject(row));
  const head = ['(index)', ...columns, ...(hasValues ? ['Values'] : [])];
  const rows = entries.map(([index, row]) => [
    index,
    ...columns.map((column) => (isObject(row) && Object.hasOwn(row, column) ? cell(row[column]) : '')),
    ...(hasValues ? [isObject(row) ? '' : cell(row)] : []),
  ]);

  const widths = head.map((title, i) =>
    rows.reduce((most, row) => Math.max(most, row[i]!.length), title.length),
  );
  const rule = ([left, middle, right]: string): string =>
    left + widths.map((width) => '─'.repeat(width + 2)).join(middle) + right;
  const line = (cells: string[]): string =>
    `│ ${cells.map((text, i) => text.padEnd(widths[i]!)).join(' │ ')} │`;
  return [rule('┌┬┐'), line(head), rule('├┼┤'), ...rows.map(line), rule('└┴┘')].join('\n');
}

function cell(value: unknown): string {
  const depth = isObject(value) && !Array.isArray(value) && Object.keys(value).length > 2 ? -1 : 0;
  return inspect(value, { depth, maxArrayLength: 3, breakLength: Infinity });
}
