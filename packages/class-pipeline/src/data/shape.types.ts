import type { Schema, SchemaInput, SchemaOutput } from '@pipeloom/shared';
import type { Flatten } from '@pipeloom/shared/internal';

/** A class, or a built-in such as `Number` that also stands for its primitives. */
export type Constructor =
  (abstract new (...args: never[]) => unknown) | BigIntConstructor | SymbolConstructor;

/** What a value must be: of a constructor, of one in a list that may hold `null` and `undefined`, or as a schema says. */
export type TypeRule = Constructor | readonly (Constructor | null | undefined)[] | Schema;

/** A rule for each name. */
export type Shape = { readonly [name: string]: TypeRule };

type InstanceOf<C> = C extends NumberConstructor
  ? number
  : C extends StringConstructor
    ? string
    : C extends BooleanConstructor
      ? boolean
      : C extends BigIntConstructor
        ? bigint
        : C extends SymbolConstructor
          ? symbol
          : C extends ObjectConstructor
            ? object
            : C extends ArrayConstructor
              ? unknown[]
              : C extends MapConstructor
                ? Map<unknown, unknown>
                : C extends SetConstructor
                  ? Set<unknown>
                  : C extends abstract new (...args: never[]) => infer Instance
                    ? Instance
                    : C;

/** What a value is once it has passed a rule. */
export type Passed<Rule> = Rule extends Schema
  ? SchemaOutput<Rule>
  : InstanceOf<Rule extends readonly unknown[] ? Rule[number] : Rule>;

/** What a rule accepts. */
export type Accepted<Rule> = Rule extends Schema ? SchemaInput<Rule> : Passed<Rule>;

/** The record that has passed a shape. */
export type Checked<S> = Flatten<{ -readonly [K in keyof S]: Passed<S[K]> }>;
