import { union, withoutForeignData, type Cell, type Value } from './values.js';

/** How a piece of code ends: it goes on, it `jump`s with `break` or `continue`, or it `exit`s its function. */
export type Ending = 'jump' | 'exit' | undefined;

/** Runs alternatives from one state, and leaves each cell with what any of them may have put there. */
export class Branches {
  #time = 0;
  #open: { since: number; before: Map<Cell, Value> } | undefined;

  now(): number {
    return this.#time;
  }

  write(cell: Cell, value: Value): void {
    const open = this.#open;
    if (open && cell.born < open.since && !open.before.has(cell)) open.before.set(cell, cell.value);
    cell.value = value;
  }

  /** Runs code whose writes hold whichever branch is taken. */
  apart<Result>(work: () => Result): Result {
    const open = this.#open;
    this.#open = undefined;
    const result = work();
    this.#open = open;
    return result;
  }

  /**
   * `tested` gives the names in the condition. A branch that writes one of them, as in
   * `if (list === items) list = [...items]`, is taken to be skipped only when its work is done already.
   */
  fork(alternatives: readonly (() => Ending)[], tested?: () => ReadonlySet<string>): Ending {
    const outcomes = alternatives.map((alternative) => this.#attempt(alternative));
    const live = outcomes.filter(({ ending }) => ending !== 'exit');
    const cells = new Set(live.flatMap(({ after }) => [...after.keys()]));
    const names = cells.size > 0 ? tested?.() : undefined;
    const ensures = [...cells].some((cell) => names?.has(cell.name));
    for (const cell of cells) {
      const untouched = ensures ? withoutForeignData(cell.value) : cell.value;
      this.write(
        cell,
        union(...live.map(({ after, ending }) => after.get(cell) ?? (ending ? [] : untouched))),
      );
    }
    if (live.length === 0) return 'exit';
    return live.every(({ ending }) => ending) ? 'jump' : undefined;
  }

  #attempt(alternative: () => Ending): { ending: Ending; after: Map<Cell, Value> } {
    const enclosing = this.#open;
    const before = new Map<Cell, Value>();
    this.#open = { since: ++this.#time, before };
    const ending = alternative();
    this.#open = enclosing;
    const after = new Map<Cell, Value>();
    for (const [cell, value] of before) {
      after.set(cell, cell.value);
      cell.value = value;
    }
    return { ending, after };
  }
}
