import { CsvError, parse, type Options, type Parser } from 'csv-parse';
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

/** Parses one file's text below the header. `explain` puts a failure of the parser in the terms of the file. */
export function recordReader({ at, delimiter, width, line: headerLine }: Layout): {
  parser(): Parser;
  explain(error: unknown): unknown;
} {
  // Lines are counted here, since the parser takes a CRLF between quotes for two.
  let next = headerLine + 1;

  function toRecord({ record: cells, raw }: { record: string[]; raw: string }): RawRecord | undefined {
    const line = next;
    for (const cell of cells) {
      const breaks = cell.match(/\r\n?|\n/g)?.length ?? 0;
      // A stray quote runs on to the next one in the file, and would swallow the rows between.
      if (breaks > 0 && !raw.includes(`"${cell.replaceAll('"', '""')}"`)) throw unreadable('The row', line);
      next += breaks;
    }
    next++;
    const filled = cells.findLastIndex((cell) => cell.trim() !== '') + 1;
    if (filled === 0) return undefined;
    const text = (column: number): string => cells[column]?.trim() ?? '';
    const cost = delimiter === ';' ? withDecimalPoint(text(at.cost), line) : text(at.cost);
    const extraCells = Math.max(0, filled - width);
    return { line, damage: text(at.damage), cost, airport: text(at.airport), extraCells };
  }

  return {
    parser: () =>
      parse({
        delimiter,
        record_delimiter: ['\r\n', '\n', '\r'],
        relax_column_count: true,
        relax_quotes: true,
        ltrim: delimiter !== '\t',
        max_record_size: MAX_RECORD_BYTES,
        raw: true,
        // The parser's types do not know that `raw` changes what a record is.
        on_record: toRecord as unknown as Options['on_record'],
      }),
    explain: (error) =>
      error instanceof CsvError
        ? unreadable(error.code === 'CSV_MAX_RECORD_SIZE' ? 'The row of over 1 MB' : 'The row', next)
        : error,
  };
}

const unreadable = (row: string, line: number): FileError =>
  new FileError(`${row} on line ${line} cannot be read. Look for a quote (") that is never closed.`);

// Spreadsheets save with semicolons where the comma is the decimal mark, and a point may group thousands.
function withDecimalPoint(cost: string, line: number): string {
  if (/^-?[1-9]\d{0,2}[.,]\d{3}$/.test(cost)) {
    throw new FileError(
      `The cost ${cost} on line ${line} is ambiguous. Save costs with no thousands separator, and at most two decimals.`,
    );
  }
  return cost.replace(/^(-?\d+),(\d+)$/, '$1.$2');
}
