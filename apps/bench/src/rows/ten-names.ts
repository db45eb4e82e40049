import { AsyncSeriesWaterfallHook } from 'tapable';
import { oneByOne, type Contender } from '../row.js';
import { ARITHMETIC } from './numbers.js';

// What the workflow and pipes rows share: from `a`, ten steps make the names `b` to `k`.

export type Names = Record<string, number>;
export type Runner = (start: { a: number }) => Promise<Names>;

/** A step of a pipeline that is only run to warm up. */
export interface OtherStep {
  readonly from: string;
  readonly to: string;
  readonly each: (n: number) => number;
}

export const { f, g } = ARITHMETIC[0];

/** Runs six other pipelines, each with names and functions of its own, and then gives the timed one. */
export function tenNames(timed: Runner, build: (steps: OtherStep[]) => Runner): () => Promise<Contender> {
  return async () => {
    for (const [variant, functions] of ARITHMETIC.slice(1).entries()) {
      const name = (i: number): string => (i === 0 ? 'a' : `v${variant}n${i}`);
      const steps = Array.from({ length: 10 }, (_, i) => ({
        from: name(i),
        to: name(i + 1),
        each: i % 2 ? functions.g : functions.f,
      }));
      const other = build(steps);
      for (let a = 0; a < 2000; a++) await other({ a });
    }
    return {
      run: oneByOne(
        (a) => timed({ a }),
        (result) => result.k!,
      ),
    };
  };
}

function waterfall(taps: ((names: Names) => Names)[]): Runner {
  const hook = new AsyncSeriesWaterfallHook<[Names]>(['names']);
  taps.forEach((tap, i) => hook.tap(`step${i}`, tap));
  return (start) => hook.promise(start);
}

// Literal names and synchronous taps are tapable's fastest form that leaves the caller's object alone.
export const tapable = tenNames(
  waterfall([
    (w) => ({ ...w, b: f(w.a!) }),
    (w) => ({ ...w, c: g(w.b!) }),
    (w) => ({ ...w, d: f(w.c!) }),
    (w) => ({ ...w, e: g(w.d!) }),
    (w) => ({ ...w, f: f(w.e!) }),
    (w) => ({ ...w, g: g(w.f!) }),
    (w) => ({ ...w, h: f(w.g!) }),
    (w) => ({ ...w, i: g(w.h!) }),
    (w) => ({ ...w, j: f(w.i!) }),
    (w) => ({ ...w, k: g(w.j!) }),
  ]),
  (steps) => waterfall(steps.map(({ from, to, each }) => (w) => ({ ...w, [to]: each(w[from]!) }))),
);
