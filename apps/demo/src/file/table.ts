import { parse } from 'csv-parse/sync';
import { COLUMNS } from '../strike.js';
import { FileError } from './text.js';

/** Where things are in a file. */
export interface Layout {
  readonly delimiter: string;
  /** The header's line, counted from 1. */
  readonly line: number;
  /** How many cells the header has. */
  readonly width: number;
  /** The position of each column, or -1. */
  readonly at: Record<keyof typeof COLUMNS, number>;
}

/** A file whose header has been found. */
export interface Table {
  readonly layout: Layout;
  /** The text below the header. */
  readonly body: AsyncIterable<string>;
}

const DELIMITERS = [',', ';', '\t', '|'];
const HEAD_LENGTH = 65_536;

/** Reads as far as the header, past any title and empty rows above it. */
export async function openTable(text: AsyncGenerator<string>): Promise<Table> {
  let head = '';
  for (let piece; head.length < HEAD_LENGTH && !(piece = await text.next()).done;) head += piece.value;
  try {
    const { layout, end } = findHeader(head);
    async function* body(): AsyncGenerator<string> {
      yield head.slice(end);
      yield* text;
    }
    return { layout, body: body() };
  } catch (error) {
    await text.return(undefined);
    throw error;
  }
}

function findHeader(head: string): { layout: Layout; end: number } {
  let missing: string[] = [COLUMNS.damage, COLUMNS.cost];
  let [line, end] = [0, 0];
  for (const [text] of head.matchAll(/[^\r\n]*(\r\n?|\n|$)/g)) {
    [line, end] = [line + 1, end + text.length];
    for (const delimiter of /damage|cost/i.test(text) ? DELIMITERS : []) {
      const cells = cellsOf(text, delimiter).map(comparable);
      const find = (column: string): number => cells.indexOf(comparable(column));
      const lacks = [COLUMNS.damage, COLUMNS.cost].filter((column) => find(column) < 0);
      if (lacks.length < missing.length) missing = lacks;
      if (lacks.length > 0) continue;
      const twice = Object.values(COLUMNS).find(
        (column) => find(column) !== cells.lastIndexOf(comparable(column)),
      );
      if (twice)
        throw new FileError(`The header on line ${line} has the column "${twice}" twice. Remove one.`);
      const at = { damage: find(COLUMNS.damage), cost: find(COLUMNS.cost), airport: find(COLUMNS.airport) };
      return { layout: { delimiter, line, width: cells.length, at }, end };
    }
  }
  const needs = missing.map((column) => `"${column}"`).join(' and no column ');
  throw new FileError(
    `${head.trim() === '' ? 'It is empty, so it' : 'It'} has no column ${needs}. Add that to its header row.`,
  );
}

function cellsOf(line: string, delimiter: string): string[] {
  return parse(line, { delimiter, relax_quotes: true, trim: true, skip_records_with_error: true })[0] ?? [];
}

const comparable = (name: string): string =>
  name
    .toLowerCase()
    .replace(/[\s_]+/g, ' ')
    .trim();
