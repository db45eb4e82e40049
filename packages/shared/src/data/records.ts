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
