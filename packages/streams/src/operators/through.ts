import { PipelineError, type StepContext } from '@pipeloom/shared';
import {
  aFunction,
  checkValue,
  functionDefinition,
  preview,
  type OptionRule,
  type UserFunction,
} from '@pipeloom/shared/internal';
import { makeFor } from '../engine/calls.js';
import type { Runner, Stage } from '../engine/stage.js';
import { afterTurn } from '../engine/turns.js';
import type { Feed } from '../feeds/feed.js';
import type { NodeReadable } from '../feeds/node-readable.js';
import { openFeed } from '../feeds/open.js';
import type { NodeWritable } from '../outflows/node-writable.js';
import { abortReason, isWritable, openOutflow, writeInput } from '../outflows/open.js';
import type { Outflow } from '../outflows/outflow.js';
import type { Transformer, Untyped } from '../streams/ports.types.js';
import { builtIn, type NameOptions } from './built-in.js';

/** A web transform stream, or any pair of a writable and a readable. */
export interface WebTransform<In, Out> {
  readonly writable: WritableStream<In>;
  readonly readable: ReadableStream<Out>;
}

/** A Node transform or duplex stream. */
export type NodeTransform = NodeReadable & NodeWritable;

const aFactory: OptionRule = ['a function that makes a transform stream for each run', aFunction[1]];

/**
 * Passes items through a Node or web transform stream, which `make` makes anew for each run. A Node stream has
 * no item types, so give them as type arguments.
 *
 * @example
 * ```ts
 * bytes.pipe(through(() => createGunzip())).pipe(through<Buffer, string[]>(() => parse()));
 * ```
 */
export function through<In, Out>(
  make: (context: StepContext) => WebTransform<In, Out>,
  options?: NameOptions,
): Transformer<In, Out>;
export function through<In = unknown, Out = Untyped>(
  make: (context: StepContext) => NodeTransform,
  options?: NameOptions,
): Transformer<In, NoInfer<Out>>;
export function through(
  make: (context: StepContext) => unknown,
  options?: NameOptions,
): Transformer<unknown, unknown> {
  checkValue('its argument', make, aFactory, 'through');
  const step = functionDefinition(make as UserFunction);
  return builtIn('through', options, { step }, (stage) => transform(stage, make));
}

function transform(stage: Stage, make: unknown): Runner {
  const inlet = stage.ins[0]!;
  const outlet = stage.outs[0]!;
  let sides: { readonly outflow: Outflow; readonly feed: Feed; readonly web: boolean } | undefined;
  let ending = false;
  let drained = false;
  let quietAt: number | undefined;
  let checking = false;

  const open = (): typeof sides & object => {
    const made = makeFor(stage, make) as Partial<WebTransform<unknown, unknown> & NodeTransform>;
    const web = isWritable(made?.writable) && !isWritable(made);
    if (!web && !(isWritable(made) && typeof made.read === 'function')) {
      throw new PipelineError(
        'INVALID_OUTPUT',
        `needs a Node or web transform stream from its function, but got ${preview(made)}.`,
      );
    }
    const outflow = openOutflow(web ? made.writable : made, stage);
    return { outflow, feed: openFeed(web ? made.readable : made, stage, 'INVALID_OUTPUT'), web };
  };

  /** Whether a whole turn has passed with nothing emitted. Before a failure is passed on, all else must be out. */
  const isQuiet = (): boolean => {
    if (checking || stage.blockedOn) return false;
    if (quietAt === outlet.count) return true;
    [quietAt, checking] = [outlet.count, true];
    afterTurn(() => ((checking = false), stage.later()));
    return false;
  };

  return {
    pump() {
      const { outflow, feed } = (sides ??= open());
      const written = !ending && !drained && writeInput(stage, outflow);
      if (written && !inlet.broken) {
        ending = true;
        outflow.end();
      }
      if (drained) return void (stage.busy === 0 && stage.finish());
      if (feed.pump()) {
        // A transform may end before its input does, and then its other side is let go.
        if (ending) return stage.finish();
        drained = true;
        return stage.track(Promise.resolve(outflow.abort(stage.host.stopReason())).catch(() => {}));
      }
      if (outflow.failure && isQuiet()) throw outflow.failure.error;
      if (written && inlet.broken && outflow.unwritten === 0 && isQuiet()) throw stage.upstreamFailure();
    },
    stop: () =>
      sides && Promise.all([sides.outflow.abort(abortReason(stage)), sides.web && sides.feed.close()]),
    idle: () => !!stage.blockedOn || (sides?.outflow.unwritten === 0 && !ending && !drained),
  };
}
