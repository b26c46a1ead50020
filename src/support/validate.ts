import { InputError } from './errors.js';
import { warnOnce } from './warnings.js';

/** A value as a message shows it: short, and with strings quoted. */
export function describe(value: unknown): string {
  if (typeof value === 'string') return `'${value.length > 40 ? `${value.slice(0, 40)}…` : value}'`;
  if (typeof value === 'function') return 'a function';
  if (value instanceof Promise) return 'a Promise (is an `await` missing?)';
  if (Symbol.asyncIterator in Object(value)) return 'a run of simulate (loop over it with `for await`)';
  if (isList(value)) {
    const shown = Array.from({ length: Math.min(value.length, 6) }, (_, index) => value[index]);
    const entries = shown.map((entry) => (isList(entry) ? '[…]' : describe(entry)));
    return `[${entries.join(', ')}${value.length > 6 ? ', …' : ''}]`;
  }
  if (typeof value === 'object' && value !== null) return `{ ${Object.keys(value).slice(0, 6).join(', ')} }`;
  return String(value);
}

/** Numbers rounded for a message, as a bracketed list. */
export function describePoint(point: ArrayLike<number>): string {
  return `[${Array.from(point, rounded).join(', ')}]`;
}

export function rounded(value: number): number {
  return Number(value.toPrecision(4));
}

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

export function invalid(name: string, expectation: string, value: unknown): InputError {
  return new InputError('invalid-value', `${name} must be ${expectation}, but is ${describe(value)}.`);
}

function editDistance(first: string, second: string): number {
  let previous = Array.from({ length: second.length + 1 }, (_, index) => index);
  for (let row = 1; row <= first.length; row++) {
    const current = [row];
    for (let column = 1; column <= second.length; column++) {
      const substitution = previous[column - 1] + (first[row - 1] === second[column - 1] ? 0 : 1);
      current.push(Math.min(substitution, previous[column] + 1, current[column - 1] + 1));
    }
    previous = current;
  }
  return previous[second.length];
}

/** A sentence that offers the nearest of the known names, then lists them all. */
export function suggestion(name: string, known: readonly string[]): string {
  const typed = name.slice(0, 80).toLowerCase();
  const distances = known.map((candidate) => editDistance(typed, candidate.toLowerCase()));
  const least = Math.min(...distances);
  const nearest = known[distances.indexOf(least)];
  const close = least <= Math.max(typed.length, nearest.length) / 2;
  return `${close ? `Did you mean '${nearest}'? ` : ''}The choices are: ${known.join(', ')}.`;
}

export function checkObject(name: string, value: unknown): void {
  if (typeof value !== 'object' || value === null || isList(value) || value instanceof Promise) {
    throw invalid(name, 'an object of named options', value);
  }
  if (value instanceof Set && value.size > 0) warnOfEntries(name, 'Set');
}

function warnOfEntries(name: string, kind: string): void {
  warnOnce(
    `${name}: the entries of a ${kind} are ignored here. Give a plain object, as Object.fromEntries makes.`,
  );
}

/**
 * Named values as a plain object, though they come in a `Map` or are inherited. Of what is inherited, it takes the
 * `known` names, or without those all but methods. What holds no names is left for the checks to judge.
 */
export function recordOf<T>(given: T, known?: readonly string[]): T {
  if (given instanceof Map) return Object.fromEntries(given);
  if (typeof given !== 'object' || given === null || Symbol.iterator in given || given instanceof Promise)
    return given;
  const record: Record<string, unknown> = { ...(given as object) };
  for (let base = Object.getPrototypeOf(given); base; base = Object.getPrototypeOf(base)) {
    for (const name of Object.getOwnPropertyNames(base)) {
      if (name in record || (known && !known.includes(name))) continue;
      const value = Reflect.get(given, name);
      if (typeof value !== 'function') record[name] = value;
      else if (known) record[name] = value.bind(given);
    }
  }
  return record as T;
}

/** Refuses anything but an object whose keys are all known. */
export function checkOptions<T extends object>(
  owner: string,
  options: T,
  known: readonly (keyof T & string)[],
): void {
  checkObject(`The options of ${owner}`, options);
  if (options instanceof Map && options.size > 0) warnOfEntries(`The options of ${owner}`, 'Map');
  if ('kind' in options && !(known as readonly string[]).includes('kind'))
    throw new InputError(
      'unknown-option',
      `${owner} is given a mesh, a shape or a body in place of its options. Name it, as in { ${known[0]}: … }.`,
    );
  for (const key of Object.keys(options)) {
    if (!(known as readonly string[]).includes(key)) {
      throw new InputError(
        'unknown-option',
        `${owner} has no option ${describe(key)}. ${suggestion(key, known)}`,
      );
    }
  }
}

/** The same, for options that are kept or spread: they are returned as a plain object. */
export function checkedRecord<T extends object>(
  owner: string,
  given: T,
  known: readonly (keyof T & string)[],
): T {
  const options = recordOf(given, known);
  checkOptions(owner, options, known);
  return options;
}

export function checkChoice<T extends string>(name: string, value: unknown, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  throw new InputError(
    'invalid-value',
    `${name} cannot be ${describe(value)}. ${suggestion(String(value), choices)}`,
  );
}

export function checkFinite(name: string, value: unknown): number {
  if (typeof value !== 'number' || !Number.isFinite(value)) throw invalid(name, 'a finite number', value);
  return value;
}

/** The method takes sixth powers of lengths, which must neither overflow nor underflow. */
const LARGEST_SCALE = 1e32;

export function checkPositive(name: string, value: unknown): number {
  if (typeof value !== 'number' || !Number.isFinite(value) || value <= 0) {
    throw invalid(name, 'a positive, finite number', value);
  }
  if (value < 1 / LARGEST_SCALE || value > LARGEST_SCALE) {
    throw invalid(
      name,
      `between ${rounded(1 / LARGEST_SCALE)} and ${LARGEST_SCALE}; choose other units`,
      value,
    );
  }
  return value;
}

export function checkCount(name: string, value: unknown): number {
  if (typeof value !== 'number' || !Number.isInteger(value) || value < 1) {
    throw invalid(name, 'a whole number, at least 1', value);
  }
  return value;
}

/** A copy of a list of numbers that has one of the given lengths and whose entries pass `checkEntry`. */
export function checkVector(
  name: string,
  value: unknown,
  lengths: number | readonly number[],
  checkEntry: (name: string, entry: unknown) => number = checkFinite,
): number[] {
  const allowed = typeof lengths === 'number' ? [lengths] : lengths;
  if (!isList(value)) throw invalid(name, `an array of ${allowed.join(' or ')} numbers`, value);
  if (!allowed.includes(value.length)) {
    const mixed = allowed.length === 1 && allowed[0] * value.length === 6;
    throw new InputError(
      'invalid-value',
      `${name} must have ${allowed.join(' or ')} entries, but has ${value.length}: ${describe(value)}.` +
        (mixed ? ` Is a ${value.length}D value given to a ${allowed[0]}D problem?` : ''),
    );
  }
  const entries: number[] = [];
  for (let index = 0; index < value.length; index++)
    entries.push(checkEntry(`${name}[${index}]`, value[index]));
  return entries;
}

export function refuse(message: string): never {
  throw new InputError('invalid-value', message);
}
