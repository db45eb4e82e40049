import type { EffectKind } from '../knowledge/effects.js';
import type { Module, Variable } from '../project/module.js';
import type { Project } from '../project/project.js';
import type { FunctionNode, Node } from '../syntax/tree.js';
import { Branches, type Ending } from './branches.js';
import {
  isForeign,
  UNKNOWN,
  type Atom,
  type Cell,
  type Closure,
  type Container,
  type Contents,
  type Frame,
  type Site,
  type Value,
} from './values.js';

const MAX_STEPS = 300_000;
const MAX_DEPTH = 400;

/** A call in progress. */
export interface Call {
  readonly callee: Closure;
  readonly site: Site;
}

/** Something that a pure function would not do, and the calls that led to it. */
export interface Effect extends Site {
  readonly kind: EffectKind;
  readonly calls: readonly Call[];
  /** Says what happens, where the code at the site does not. */
  readonly detail?: string;
}

/** One run of a pipe or, without `effects`, the making of a value that exists before any pipe runs. */
interface Run {
  readonly effects?: Effect[];
  readonly calls: Call[];
  readonly visits: Map<Node, number>;
  loops: number;
  nestedModels: number;
}

/**
 * Follows code without running it, on values that only say what a thing may be and whose it is. This is the state
 * that the parts of the interpreter share; they reach one another through the abstract methods.
 */
export abstract class Machine {
  readonly branches = new Branches();
  /** Variables of a file's top level, or of a function whose call was not seen. Each is worked out on first use. */
  readonly outerVariables = new Map<Variable, Cell>();
  /** Each file's CommonJS `module`. */
  readonly moduleObjects = new Map<Module, Value>();
  readonly #roots = new Map<Module, Frame>();
  run: Run = { calls: [], visits: new Map(), loops: 0, nestedModels: 0 };
  #steps = 0;
  #depth = 0;

  constructor(readonly project: Project) {}

  abstract evaluate(node: Node, frame: Frame): Value;
  abstract execute(node: Node, frame: Frame): Ending;
  /** Gives a pattern, or the left side of an assignment, its value. */
  abstract assign(target: Node, value: Value, site: Site): void;
  abstract call(callee: Value, self: Value, args: readonly Value[], site: Site): Value;
  /** Reads a property; any one of them, when `key` is not known. */
  abstract member(value: Value, key: string | undefined, site: Site): Value;

  get loading(): boolean {
    return this.run.effects === undefined;
  }

  /** Does `work` as if when its file loads: its effects are no pipe's, and what it makes is outer. */
  load<Result>(work: () => Result): Result {
    return this.branches.apart(() => this.#start(undefined, work));
  }

  /** Does `work` as a pipe, and gives its effects. */
  effectsOf(work: () => void): Effect[] {
    const effects: Effect[] = [];
    this.#start(effects, work);
    return effects;
  }

  /** Does one step of `work`, or gives `otherwise` once the code proves too long or too deep to follow. */
  step<Result>(work: () => Result, otherwise: Result): Result {
    if (++this.#steps > MAX_STEPS || this.#depth >= MAX_DEPTH) return otherwise;
    this.#depth++;
    const result = work();
    this.#depth--;
    return result;
  }

  report(kind: EffectKind, site: Site, detail?: string): void {
    // Awaiting is how a stream moves its items; what it waits for is reported on its own.
    if (kind === 'awaits' && this.run.nestedModels > 0) return;
    this.run.effects?.push({ kind, ...site, calls: [...this.run.calls], detail });
  }

  /** Reports a change to `atom` unless it is the pipe's own, and tells whether to carry the change out. */
  mayEdit(atom: Atom, site: Site): boolean {
    if (this.loading || !isForeign(atom)) return true;
    this.report(atom.kind === 'input' ? 'editsInput' : 'writesOuter', site);
    return false;
  }

  rootOf(module: Module): Frame {
    const root = this.#roots.get(module) ?? {
      ...this.#blankFrame(),
      module,
      outer: true,
      self: UNKNOWN,
      args: [],
    };
    this.#roots.set(module, root);
    return root;
  }

  enter(parent: Frame, own: Partial<Frame>): Frame {
    return { ...parent, ...this.#blankFrame(), parent, block: undefined, outer: this.loading, ...own };
  }

  contents(outer = this.loading): Contents {
    return { outer, born: this.branches.now(), cells: new Map(), loose: new Set(), rewritten: false };
  }

  container(kind: Container['kind'], loose: Value = []): Container {
    return { ...this.contents(), kind, accessors: new Map(), loose: new Set(loose) };
  }

  closure(node: FunctionNode, frame: Frame): Closure {
    if (!frame.made.has(node)) {
      frame.made.set(node, { ...this.contents(frame.outer), kind: 'function', node, frame });
    }
    return frame.made.get(node) as Closure;
  }

  #blankFrame(): Pick<Frame, 'born' | 'variables' | 'made' | 'results'> {
    return { born: this.branches.now(), variables: new Map(), made: new Map(), results: [] };
  }

  #start<Result>(effects: Effect[] | undefined, work: () => Result): Result {
    const enclosing = this.run;
    if (this.#depth === 0) this.#steps = 0;
    this.run = { effects, calls: [], visits: new Map(), loops: 0, nestedModels: 0 };
    const result = work();
    this.run = enclosing;
    return result;
  }
}
