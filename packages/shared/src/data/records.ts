/** Values by name. */
export type Values = Record<string, unknown>;

/** Whether `value` is a plain object: a literal, parsed JSON or one with no prototype, from any realm. */
export function isRecord(value: unknown): value is Values {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value) as object | null;
  return (
    prototype === Object.prototype ||
    prototype === null ||
    (Object.getPrototypeOf(prototype) === null && prototype.constructor?.name === 'Object')
  );
}

/** The kinds of object that count as data: they are copied, and a pipe may return them. */
type DataKind = 'Object' | 'Array' | 'Date' | 'Map' | 'Set';

/** An object's kind, whichever realm made it. An instance of a subclass, or of any other class, has none. */
export function kindOf(value: object): DataKind | undefined {
  if (isRecord(value)) return 'Object';
  const name = (Object.getPrototypeOf(value) as object).constructor?.name;
  if (name === 'Array') return Array.isArray(value) ? name : undefined;
  const isKnown = name === 'Date' || name === 'Map' || name === 'Set';
  return isKnown && Object.prototype.toString.call(value) === `[object ${name}]` ? name : undefined;
}

/** `record[name] = value`, with `__proto__` a name like any other. */
export function setOwn(record: Values, name: string, value: unknown): void {
  if (name === '__proto__') defineOwn(record, name, value);
  else record[name] = value;
}

/** Makes `name` an ordinary property, whatever it was before. */
export function defineOwn(record: object, name: PropertyKey, value: unknown): void {
  Object.defineProperty(record, name, { value, writable: true, enumerable: true, configurable: true });
}

/** A record with one of `values` for each of `names`. */
export function recordOf(names: readonly string[], values: readonly unknown[]): Values {
  const record: Values = {};
  names.forEach((name, i) => setOwn(record, name, values[i]));
  return record;
}
