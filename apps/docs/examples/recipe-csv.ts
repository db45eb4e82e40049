import {
  drop,
  lines,
  map,
  port,
  StreamWorkflow,
  validate,
} from '@pipeloom/streams';
import { z } from 'zod';

const CSV = `name,email,age
Ada,ADA@example.com,36
"Hopper, Grace",grace@example.com,85
Alan,alan.example.com,41
Edsger,edsger@example.com,
Barbara,barbara@example.com,52,extra`;

const Person = z
  .array(z.string())
  .length(3, 'needs three fields')
  .pipe(
    z.tuple([
      z.string().trim().min(1, 'has no name'),
      z.string().trim().toLowerCase().pipe(z.email('has a bad email')),
      z.string().regex(/^\d+$/, 'has a bad age').transform(Number),
    ]),
  )
  .transform(([name, email, age]) => ({ name, email, age }));

/** Splits at the commas outside quotes, and takes the quotes off. */
const fields = (line: string) =>
  line
    .split(/,(?=(?:[^"]*"[^"]*")*[^"]*$)/)
    .map((field) => field.replace(/^"(.*)"$/, '$1').replaceAll('""', '"'));

const clean = new StreamWorkflow({
  name: 'clean',
  ins: { csv: port<string>() },
  outs: {
    people: port<z.output<typeof Person>>(),
    rejects: port<{ line: number; why?: string }>(),
  },
});

const checked = clean.ins.csv
  .pipe(lines())
  .pipe(drop(1, { name: 'header' }))
  .pipe(map(fields))
  .pipe(validate(Person));

checked.outs.ok.pipe(clean.outs.people);
checked.outs.failed
  .pipe(
    map(
      ({ index, error }) => ({
        line: index + 2, // Lines count from 1, and the first is the header.
        why: error.issues?.map(({ message }) => message).join(', '),
      }),
      { name: 'explain' },
    ),
  )
  .pipe(clean.outs.rejects);

const { people, rejects } = await clean.run({ csv: [CSV] });
console.table(people);
console.table(rejects);
