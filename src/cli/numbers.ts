import { Option } from 'commander';
import { InputError } from '../support/errors.js';
import { describe } from '../support/validate.js';

/** `Number` alone would also take the empty string, hexadecimal and `Infinity`. */
const DECIMAL = /^\s*[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?\s*$/i;

/** The numbers that a flag takes, and how a message puts that after "number". */
export interface Range {
  readonly words: string;
  holds(value: number): boolean;
}

export const ANY: Range = { words: '', holds: () => true };
export const POSITIVE: Range = { words: ' greater than 0', holds: (value) => value > 0 };
export const FRACTION: Range = { words: ' between 0 and 1', holds: (value) => value > 0 && value < 1 };

export function parseNumber(text: string, range: Range): number | undefined {
  const value = Number(text);
  return DECIMAL.test(text) && Number.isFinite(value) && range.holds(value) ? value : undefined;
}

function refusal(flag: string | undefined, expectation: string, text: string, hint = ''): InputError {
  return new InputError('invalid-value', `${flag} must be ${expectation}, but is ${describe(text)}.${hint}`);
}

export function numberOption(flags: string, description: string, range: Range): Option {
  const option = new Option(flags, description);
  return option.argParser((text: string): number => {
    const value = parseNumber(text, range);
    if (value !== undefined) return value;
    const hint = text.includes(',') ? ' Write decimals with a point.' : '';
    throw refusal(option.long, `a number${range.words}`, text, hint);
  });
}

/** An option whose value is one or more numbers, separated by commas. */
export function listOption(flags: string, description: string, range: Range): Option {
  const option = new Option(flags, description);
  return option.argParser((text: string): number[] =>
    text.split(',').map((entry) => {
      const value = parseNumber(entry, range);
      if (value === undefined) throw refusal(option.long, `numbers${range.words}, separated by commas`, text);
      return value;
    }),
  );
}

/** Refuses a list whose length is not one of those that `owner` takes. */
export function checkLength(
  flag: string,
  values: readonly number[],
  lengths: readonly number[],
  owner: string,
): readonly number[] {
  if (lengths.includes(values.length)) return values;
  const hint = values.length === 2 ? ' A comma separates numbers; write decimals with a point.' : '';
  throw new InputError(
    'invalid-value',
    `${flag} takes ${lengths.join(' or ')} numbers for ${owner}, but has ${values.length}: ${values.join(', ')}.${hint}`,
  );
}

/** The sides along each of `dim` axes, where a single number stands for all of them. */
export function sides(values: readonly number[], dim: number): readonly number[] {
  return values.length === 1 ? Array<number>(dim).fill(values[0]) : values;
}
