import { isList, recordOf } from './validate.js';

/** Deeper than any option goes. It also ends a cycle. */
const DEPTH = 8;

/** A copy of nested lists, as arrays, and of plain objects, so that a caller may reuse its own. All else is shared. */
export function copied<T>(value: T, depth = DEPTH): T {
  if (depth === 0) return value;
  if (isList(value)) return Array.from(value, (entry) => copied(entry, depth - 1)) as T;
  if (typeof value !== 'object' || value === null || Object.getPrototypeOf(value) !== Object.prototype)
    return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, entry]) => [key, copied(entry, depth - 1)]),
  ) as T;
}

const number = new Float64Array(1);
const words = new Uint32Array(number.buffer);

function mixed(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

/** A 32-bit hash of all the numbers and strings in a value. Of a function it knows only that it is there. */
export function fingerprint(value: unknown, hash = 1, depth = DEPTH): number {
  if (typeof value === 'number') {
    number[0] = value + 0;
    return mixed(mixed(hash, words[0]), words[1]);
  }
  if (typeof value !== 'object' || value === null) {
    const text = typeof value === 'function' ? 'function' : String(value);
    return [...text].reduce((sum, letter) => mixed(sum, letter.charCodeAt(0)), hash);
  }
  if (depth === 0) return hash;
  const entries = isList(value)
    ? value
    : Object.entries(value instanceof Map ? recordOf(value) : value)
        .filter(([, entry]) => entry !== undefined)
        .sort(([a], [b]) => (a < b ? -1 : 1))
        .flat();
  let sum = hash;
  for (let at = 0; at < entries.length; at++) sum = fingerprint(entries[at], sum, depth - 1);
  return sum;
}
