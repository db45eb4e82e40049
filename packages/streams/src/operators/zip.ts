import type { Link, Outlet } from '../engine/connection.js';
import type { Runner, Stage } from '../engine/stage.js';
import { byName, namesOf, type Ports } from '../streams/port.js';
import type { Accepted, Given, StreamOf } from '../streams/ports.types.js';
import { builtIn, type NameOptions } from './built-in.js';
import { checkNames } from './names.js';

/**
 * Emits a record of one item from each input, until the shortest ends. To type the items, give ports in place of
 * names, or the record as a type argument.
 *
 * @example
 * ```ts
 * const pairs = wf.addStream(zip({ name: port<string>(), score: port<number>() }));
 * const same = wf.addStream(zip<{ name: string; score: number }>(['name', 'score']));
 * ```
 */
export function zip<const P extends Ports>(
  names: P,
  options?: NameOptions,
): StreamOf<Accepted<P>, { out: Given<P> }>;
export function zip<Row extends object>(
  names: readonly (keyof Row & string)[],
  options?: NameOptions,
): StreamOf<Row, { out: Row }>;
export function zip(names: Ports, options?: NameOptions): StreamOf<unknown, unknown> {
  checkNames(names, 'zip');
  return builtIn('zip', options, { ins: names }, join);
}

function join(stage: Stage): Runner {
  const { ins } = stage;
  const outlet = stage.outs[0]!;
  const names = namesOf(ins);
  // Its copies have all their properties from the start, `__proto__` too if that is a name.
  const blank = byName(ins, (): unknown => undefined);
  const links: Link[] = [];
  const paired = names.length === 2 && !names.some((name) => name in Object.prototype);
  return {
    pump() {
      for (;;) {
        let count = Infinity;
        for (let i = 0; i < ins.length; i++) {
          const link = ins[i]!.next();
          if (link) links[i] = link;
          else if (ins[i]!.done) return stage.finish();
          count = Math.min(count, link?.length ?? 0);
        }
        if (count === 0 || (count = outlet.allow(count)) === 0) return;
        if (paired) putPairs(links[0]!, links[1]!, outlet, count);
        else
          for (let left = count; left > 0; left--) {
            const row = { ...blank };
            for (let i = 0; i < names.length; i++) row[names[i]!] = links[i]!.take();
            outlet.put(row);
          }
        for (const link of links) link.release();
        if (!stage.spend(count)) return;
      }
    },
  };
}

/**
 * The fast path for two inputs. A statement that always sets the same name is several times as fast as one in a
 * loop over the names.
 */
function putPairs(left: Link, right: Link, outlet: Outlet, count: number): void {
  const [first, second] = [left.to.name, right.to.name];
  while (count-- > 0) {
    const row: Record<string, unknown> = {};
    row[first] = left.take();
    row[second] = right.take();
    outlet.put(row);
  }
}
