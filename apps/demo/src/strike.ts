import { z } from 'zod';

/** The columns that are read. A file must have the first two. */
export const COLUMNS = {
  damage: 'Effect Amount of damage',
  cost: 'Cost Total $',
  airport: 'Airport Name',
} as const;

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

const refuse = (column: string, wanted: string): { error(issue: { input?: unknown }): string } => ({
  error: ({ input }) => `${column} is ${JSON.stringify(String(input).slice(0, 40))}, not ${wanted}`,
});

/** A record that can be used. */
export const Strike = z.object({
  damage: z.enum(
    ['None', 'Minor', 'Medium', 'Substantial'],
    refuse(COLUMNS.damage, 'None, Minor, Medium or Substantial'),
  ),
  cost: z
    .string()
    .refine(
      (text) => NUMBER.test(text) && Number.isFinite(Number(text)),
      refuse(COLUMNS.cost, 'a number like 1234.5'),
    )
    .transform(Number),
  airport: z.string(),
  extraCells: z.literal(
    0,
    'the row has more cells than the header; put quotes around a value with a separator in it',
  ),
});

export type Strike = z.output<typeof Strike>;
