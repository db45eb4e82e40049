import { parse, type CsvError, type Parser } from 'csv-parse';
import type { Layout } from './table.js';
import { FileError } from './text.js';

/** A row of the file, not yet checked. */
export interface RawRecord {
  /** The line that it starts on. */
  readonly line: number;
  readonly damage: string;
  readonly cost: string;
  readonly airport: string;
  readonly extraCells: number;
}

// Bounds the memory that a quote with no end can take.
const MAX_RECORD_BYTES = 1_000_000;

/** Splits the text below the header into rows of cells. Empty rows are kept, so that lines can be counted. */
export function csvParser({ delimiter }: Layout): Parser {
  return parse({
    delimiter,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== '\t',
    max_record_size: MAX_RECORD_BYTES,
  });
}

/** A failure of the parser, in the terms of the file. */
export function csvFailure({ code, lines }: CsvError, { line }: Layout): FileError {
  const where = `${code === 'CSV_MAX_RECORD_SIZE' ? 'A row of over 1 MB' : 'A row'} at or before line ${line + Number(lines)}`;
  return new FileError(`${where} cannot be read. Look for a quote (") that is never closed.`);
}

/** Gives the function that turns one file's rows, in order, into records. An empty row gives none. */
export function recordReader({
  at,
  delimiter,
  width,
  line: headerLine,
}: Layout): (cells: string[]) => RawRecord[] {
  let next = headerLine + 1;
  return (cells) => {
    const line = next++;
    for (const cell of cells) next += cell.match(/\r\n?|\n/g)?.length ?? 0;
    const filled = cells.findLastIndex((cell) => cell.trim() !== '') + 1;
    if (filled === 0) return [];
    const text = (column: number): string => cells[column]?.trim() ?? '';
    const cost = delimiter === ';' ? withDecimalPoint(text(at.cost), line) : text(at.cost);
    return [
      {
        line,
        damage: text(at.damage),
        cost,
        airport: text(at.airport),
        extraCells: Math.max(0, filled - width),
      },
    ];
  };
}

// Spreadsheets save with semicolons where the comma is the decimal mark, and a point may group thousands.
function withDecimalPoint(cost: string, line: number): string {
  if (/^-?[1-9]\d{0,2}[.,]\d{3}$/.test(cost)) {
    throw new FileError(
      `The cost ${cost} on line ${line} is ambiguous. Save costs with no thousands separator, and at most two decimals.`,
    );
  }
  return cost.replace(/^(-?\d+),(\d+)$/, '$1.$2');
}
