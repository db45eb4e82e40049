import type { Node } from '../syntax/tree.js';
import type { Ending } from './branches.js';
import { call } from './calls.js';
import { evaluate } from './expressions.js';
import { Machine } from './machine.js';
import { readMember } from './members.js';
import { exportOf } from './modules.js';
import { assign } from './patterns.js';
import { execute } from './statements.js';
import { across, OUTSIDE, UNKNOWN, type Atom, type Frame, type Site, type Value } from './values.js';

/** Joins the parts of the interpreter, and counts every step between them against its bounds. */
export class Interpreter extends Machine {
  readonly #exports = new Map<string, Value>();

  evaluate(node: Node, frame: Frame): Value {
    return this.step(() => evaluate(this, node, frame), UNKNOWN);
  }

  execute(node: Node, frame: Frame): Ending {
    return this.step(() => execute(this, node, frame), undefined);
  }

  assign(target: Node, value: Value, site: Site): void {
    this.step(() => assign(this, target, value, site), undefined);
  }

  call(callee: Value, self: Value, args: readonly Value[], site: Site): Value {
    return across(callee, (atom) => this.step(() => call(this, atom, self, args, site), UNKNOWN));
  }

  member(value: Value, key: string | undefined, site: Site): Value {
    return across(value, (atom) => this.step(() => this.#member(atom, key, site), UNKNOWN));
  }

  #member(atom: Atom, key: string | undefined, site: Site): Value {
    if (atom.kind !== 'namespace') return readMember(this, atom, key, site);
    if (key === undefined) return OUTSIDE;
    const id = `${atom.module.path}\0${key}`;
    if (!this.#exports.has(id)) {
      // Stands in while the export is looked for, in case re-exports run in a circle.
      this.#exports.set(id, OUTSIDE);
      this.#exports.set(id, exportOf(this, atom.module, key) ?? OUTSIDE);
    }
    return this.#exports.get(id)!;
  }
}
