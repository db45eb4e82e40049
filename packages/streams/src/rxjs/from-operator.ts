import { PipelineError } from '@pipeloom/shared';
import { aFunction, checkValue, preview } from '@pipeloom/shared/internal';
import { isObservable, Observable, Subject, type OperatorFunction } from 'rxjs';
import type { Runner, Stage } from '../engine/stage.js';
import type { Feed, Overflow } from '../feeds/feed.js';
import { observableFeed } from '../feeds/observable.js';
import { builtIn } from '../operators/built-in.js';
import { anOverflow, type SourceOptions } from '../operators/source.js';
import type { Transformer } from '../streams/ports.types.js';

/**
 * Any RxJS operator as a stream. It reads no input while its output is full. What the operator emits meanwhile
 * is buffered, as by `source`.
 *
 * @example
 * ```ts
 * wf.ins.keys.pipe(fromOperator(debounceTime(300))).pipe(wf.outs.queries);
 * ```
 */
export function fromOperator<In, Out>(
  operator: OperatorFunction<In, Out>,
  options?: SourceOptions,
): Transformer<In, Out> {
  checkValue('its argument', operator, aFunction, 'fromOperator');
  const overflow = options?.overflow;
  return builtIn('fromOperator', options, { rules: { overflow: anOverflow } }, (stage) =>
    operate(stage, operator as OperatorFunction<unknown, unknown>, overflow),
  );
}

function operate(stage: Stage, operator: OperatorFunction<unknown, unknown>, overflow?: Overflow): Runner {
  const inlet = stage.ins[0]!;
  const subject = new Subject<unknown>();
  let feed: Feed | undefined;
  const open = (): Feed => {
    // Some operators subscribe late, and items must wait for them.
    const output = operator(new Observable((subscriber) => (stage.later(), subject.subscribe(subscriber))));
    if (isObservable(output)) return observableFeed(output, stage, overflow);
    throw new PipelineError(
      'INVALID_OUTPUT',
      `needs an Observable from its operator, but got ${preview(output)}.`,
    );
  };
  const endInput = (): void => {
    if (inlet.broken) subject.error(stage.upstreamFailure());
    else subject.complete();
  };
  return {
    pump() {
      feed ??= open();
      do {
        if (feed.pump()) return stage.finish();
        if (!subject.observed) return;
        const link = inlet.next();
        if (!link) return void (inlet.open === 0 && endInput());
        if (!stage.outs[0]!.allow(1)) return;
        subject.next(link.shift());
      } while (stage.spend(1));
    },
    stop: () => feed?.close(),
    idle: () => subject.observed || !!stage.blockedOn,
  };
}
