import { readFileSync } from 'node:fs';
import { Readable, Transform, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { airportName, severityOf } from '@pipeloom/demo/assess';
import { readCommandLine } from '@pipeloom/demo/command-line';
import { recordReader, type RawRecord } from '@pipeloom/demo/file/records';
import { openTable, type Table } from '@pipeloom/demo/file/table';
import { analyse } from '@pipeloom/demo/pipeline';
import { Strike } from '@pipeloom/demo/strike';
import { addToTotals, noTotals, type Reject, type Totals } from '@pipeloom/demo/totals';
import type { Row } from '../row.js';

type Analyse = (
  table: Table,
  onReject: (reject: Reject) => void,
) => Promise<{ rows: number; totals: Totals }>;

const LINES_PER_PIECE = 500;

/** The sample's records over and over, in pieces about as large as a file is read in. */
function onRecords(job: Analyse): Row['contenders'][string] {
  return async () => {
    const [header, ...lines] = readFileSync(readCommandLine([]).file, 'utf8').trim().split(/\r?\n/);
    async function* text(size: number): AsyncGenerator<string> {
      yield `${header}\n`;
      for (let done = 0; done < size; done += LINES_PER_PIECE) {
        const from = done % lines.length;
        yield `${lines.slice(from, from + Math.min(LINES_PER_PIECE, size - done)).join('\n')}\n`;
      }
    }
    return {
      async run(size) {
        let rejectedLines = 0;
        const { rows, totals } = await job(
          await openTable(text(size)),
          ({ line }) => (rejectedLines += line),
        );
        return { rows, rejectedLines, ...totals, costs: [...totals.costs] };
      },
    };
  };
}

// The same parser, schema and rules, joined by hand, with a Map for the cache.
const withNodeStreams: Analyse = async ({ layout, body }, onReject) => {
  const places = new Map<string, string>();
  const totals = noTotals();
  let rows = 0;
  await pipeline(
    Readable.from(body),
    recordReader(layout).parser(),
    new Transform({
      objectMode: true,
      transform(record: RawRecord, _, done) {
        rows++;
        const { data, error } = Strike.safeParse(record);
        if (error)
          onReject({ line: record.line, reason: error.issues.map(({ message }) => message).join('; ') });
        done(null, data);
      },
    }),
    new Writable({
      objectMode: true,
      write({ airport, damage, cost }: Strike, _, done) {
        const name = airport.toUpperCase();
        if (!places.has(name)) places.set(name, airportName(name));
        addToTotals(totals, { place: places.get(name)!, severity: severityOf(damage, cost), loss: cost });
        done();
      },
    }),
  );
  return { rows, totals };
};

export const row: Row = {
  work: 'parse, validate, assess and add up CSV records',
  unit: 'record',
  size: 1_000_000,
  targets: {},
  contenders: { Pipeloom: onRecords(analyse), 'Node streams': onRecords(withNodeStreams) },
};
