import { BasePipeline, processPipe, type InputOf, type OutputOf } from '@pipeloom/class-pipeline';
import { wrap } from '@pipeloom/exec-wrapper';
import { withContext, Workflow } from '@pipeloom/workspace';
import { expectTypeOf } from 'vitest';

class Tax extends BasePipeline {
  static pipeline = ['rate'] as const;
  static rate = processPipe(({ net }: { net: number }) => ({ tax: net / 5 }));
}

const checkout = new Workflow<{ net: number }>()
  .addTask(Tax)
  .addTask(wrap(Tax, {}), { inputs: { net: 'tax' }, outputs: { again: 'tax' } })
  .addTask(
    wrap((net, tax) => (net + tax).toFixed(), {}),
    { inputs: ['net', 'tax'], outputs: 'total' },
  );
expectTypeOf<OutputOf<typeof checkout>>().toEqualTypeOf<{
  net: number;
  tax: number;
  again: number;
  total: string;
}>();
// @ts-expect-error The pipeline needs "net".
new Workflow<{ gross: number }>().addTask(wrap(Tax, {}));

export class Order extends BasePipeline {
  static pipeline = ['price', 'label', 'size'] as const;
  static price = processPipe(checkout);
  static label = processPipe(wrap(({ total }: { total: string }) => ({ label: `$${total}` }), {}));
  static size = processPipe(
    wrap((label: string) => label.length, {}),
    { inputs: 'label', outputs: 'size' },
  );
}
expectTypeOf<InputOf<typeof Order>>().toEqualTypeOf<{ net: number }>();
expectTypeOf<OutputOf<typeof Order>>().toEqualTypeOf<{
  tax: number;
  again: number;
  total: string;
  label: string;
  size: number;
}>();

// With no `inputs`, a function inside `wrap` or `withContext` gets the type of the whole workspace.
export const whole = new Workflow<{ net: number }>()
  .addTask(wrap((ws) => ({ a: ws.net }), {}))
  .addTask(withContext((_, ws) => ({ b: ws.a })))
  .addTask(
    wrap(
      withContext(async (_, ws) => ws.b.toFixed()),
      {},
    ),
    { outputs: 'c' },
  );
expectTypeOf<OutputOf<typeof whole>>().toEqualTypeOf<{ net: number; a: number; b: number; c: string }>();

// A union of records can be narrowed later.
new Workflow<{ net: number }>()
  .addTask(({ net }) => (net > 0 ? { ok: true as const, tax: net / 5 } : { ok: false as const }))
  .addTask((ws) => (ws.ok ? ws.tax.toFixed() : ''), { outputs: 'text' });

// @ts-expect-error A date is no record of names.
new Workflow<{ net: number }>().addTask(() => new Date());

export class Lookup extends BasePipeline {
  static pipeline = ['index'] as const;
  static index = processPipe(() => new Map<string, number>());
}
expectTypeOf<
  InputOf<typeof Lookup>
>().toEqualTypeOf<'The pipe "index" must return an object of new names, or nothing.'>();
