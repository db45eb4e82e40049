import { Refusal } from './refusal.js';

const NAMES = /^(Map|Set|Date|RegExp|URL|URLSearchParams|ArrayBuffer|DataView|\w+\d(Clamped)?Array)$/;

/** The name of the built-in class that `value` is a direct instance of, in any realm. Others are refused. */
export function builtInName(value: object): string {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === Date.prototype) return 'Date';
  if (prototype === Map.prototype) return 'Map';
  if (prototype === Set.prototype) return 'Set';
  if (globalThis.Buffer && prototype === globalThis.Buffer.prototype) return 'Buffer';
  const name = prototype && Object.hasOwn(prototype, 'constructor') ? prototype.constructor?.name : '';
  if (
    NAMES.test(name) &&
    Object.prototype.toString.call(value) === `[object ${name}]` &&
    (Object.getPrototypeOf(prototype) as object | null)?.constructor.name !== name
  ) {
    return name;
  }
  if (value instanceof Promise) throw new Refusal('a promise', 'Await it first.');
  if ('next' in value && (Symbol.iterator in value || Symbol.asyncIterator in value))
    throw new Refusal('an iterator', 'Collect its values in an array.');
  throw new Refusal(
    name ? `an instance of ${name}` : 'an object with a prototype of its own',
    'It would come back without its class. Turn it into plain data first.',
  );
}

/** A copy of a built-in that holds no other values. Of a view, only the bytes that it shows are taken. */
export function cloneLeaf(value: object, name: string): object {
  if (name === 'Date') return new Date((value as Date).getTime());
  if (name === 'URL') return new URL((value as URL).href);
  if (name === 'URLSearchParams') return new URLSearchParams(String(value));
  if (name === 'ArrayBuffer') return new Uint8Array(value as ArrayBuffer).slice().buffer;
  if (name === 'RegExp') {
    const { source, flags, lastIndex } = value as RegExp;
    if (lastIndex !== 0) throw new Refusal('a RegExp in the middle of a search', 'Set its lastIndex to 0.');
    return new RegExp(source, flags);
  }
  const { buffer, byteOffset, byteLength } = value as ArrayBufferView;
  const bytes = new Uint8Array(buffer, byteOffset, byteLength).slice().buffer;
  if (name === 'Buffer') return globalThis.Buffer.from(bytes);
  return new globalThis[name as 'Uint8Array'](bytes);
}
