/** `inputs` or `outputs`: one name, a list of names, or a record from new names to their sources. */
export type Binding<Name extends string = string> =
  Name | '*' | readonly (Name | '*')[] | { readonly [field: string]: Name | '*' };

type ValueOf<W, Name> = Name extends '*' ? W : Name extends keyof W ? W[Name] : never;

/** The arguments that a function gets from the workspace `W`. */
export type BoundArguments<W, Inputs> = Inputs extends string
  ? [ValueOf<W, Inputs>]
  : Inputs extends readonly unknown[]
    ? { -readonly [K in keyof Inputs]: ValueOf<W, Inputs[K]> }
    : [{ -readonly [K in keyof Inputs]: ValueOf<W, Inputs[K]> }];

type Named<W, Names> = '*' extends Names ? W : Pick<W, Names & keyof W>;

/** The record that a record model gets from the workspace `W`. */
export type BoundRecord<W, Inputs> = Inputs extends string
  ? Named<W, Inputs>
  : Inputs extends readonly unknown[]
    ? Named<W, Inputs[number]>
    : { -readonly [K in keyof Inputs]: ValueOf<W, Inputs[K]> };

type Nothing = Record<never, never>;

type Merged<Result> = [Result] extends [void | null]
  ? Nothing
  : undefined extends Result
    ? Partial<Exclude<Result, void | null>>
    : Exclude<Result, null>;

type Yielded<Result> =
  Result extends Generator<infer T> ? T : Result extends AsyncGenerator<infer T> ? T : Result;

type ValueAt<Result, Index> = Index extends keyof Result
  ? Result[Index]
  : Result extends readonly (infer T)[]
    ? T
    : Yielded<Result>;

/** The names that a function's awaited result adds. */
export type StoredResult<Result, Outputs> = Outputs extends '*' | readonly ['*']
  ? Merged<Result>
  : Outputs extends string
    ? { [K in Outputs]: Yielded<Result> }
    : Outputs extends readonly [infer Only extends string]
      ? { [K in Only]: Yielded<Result> }
      : Outputs extends readonly string[]
        ? { -readonly [K in keyof Outputs & `${number}` as Outputs[K] & string]: ValueAt<Result, K> }
        : { -readonly [K in keyof Outputs]: ValueOf<Result, Outputs[K]> };

/** The names that a record model's record adds. */
export type StoredRecord<Result, Outputs> = Outputs extends string
  ? Named<Result, Outputs>
  : Outputs extends readonly string[]
    ? Named<Result, Outputs[number]>
    : { -readonly [K in keyof Outputs]: ValueOf<Result, Outputs[K]> };
