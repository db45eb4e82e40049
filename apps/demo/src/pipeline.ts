import {
  causeOf,
  map,
  port,
  reduce,
  sink,
  StreamWorkflow,
  through,
  validate,
  type OutputOf,
} from '@pipeloom/streams';
import { Assess } from './assess.js';
import { recordReader, type RawRecord } from './file/records.js';
import type { Table } from './file/table.js';
import { Strike } from './strike.js';
import { addToTotals, noTotals, type Reject, type Totals } from './totals.js';

/** `Assess`, or a remote step that stands for it. */
export type Assessor = typeof Assess | ((strike: Strike) => Promise<OutputOf<typeof Assess>>);

/**
 * A stream graph: it holds a few hundred records at a time, whatever the size of the file.
 *
 *     text → records ┬→ count → rows
 *                    └→ validate ┬ ok → assess → add up → totals
 *                                └ failed → onReject
 */
export async function analyse(
  { layout, body }: Table,
  onReject: (reject: Reject) => void,
  assess: Assessor = Assess,
): Promise<{ rows: number; totals: Totals }> {
  const wf = new StreamWorkflow({
    name: 'strikes',
    ins: { text: port<string>() },
    outs: { rows: port<number>(), totals: port<Totals>() },
  });

  const { parser, explain } = recordReader(layout);
  const records = wf.ins.text.pipe(through<string, RawRecord>(parser));
  records.pipe(reduce((count: number) => count + 1, 0)).pipe(wf.outs.rows);

  const checked = records.pipe(validate(Strike));
  checked.outs.ok
    .pipe(map(assess, { name: 'assess', concurrency: 64 }))
    .pipe(reduce(addToTotals, noTotals()))
    .pipe(wf.outs.totals);
  checked.outs.failed.pipe(
    sink(({ item, error }) =>
      onReject({ line: item.line, reason: error.issues!.map(({ message }) => message).join('; ') }),
    ),
  );

  const { rows, totals } = await wf.run({ text: body }).catch((error: unknown) => {
    throw explain(causeOf(error));
  });
  return { rows: rows[0]!, totals: totals[0]! };
}
