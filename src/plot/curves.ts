import { InputError } from '../support/errors.js';
import { checkChoice, checkObject, describe, invalid, isList, recordOf } from '../support/validate.js';
import { checkText } from './figure-options.js';

/** A line of a chart. NaN in `y` is a gap. */
export interface Curve {
  readonly label: string;
  readonly x: readonly number[];
  readonly y: readonly number[];
}

/** Past this, ticks and margins would overflow. */
const LARGEST_VALUE = 1e150;

/** Values for an axis. NaN stands for those that have no place on it: missing, infinite, or zero on a log axis. */
export function plottable(name: string, values: unknown, log: boolean): number[] {
  if (!isList(values) || values.length === 0) throw invalid(name, 'an array of at least one number', values);
  return Array.from(values, (value, index) => {
    if (value === undefined || value === null) return Number.NaN;
    if (typeof value !== 'number') throw invalid(`Entry ${index} of ${name}`, 'a number', value);
    if (log && value < 0) {
      throw new InputError(
        'invalid-value',
        `Entry ${index} of ${name} is ${value}, which a logarithmic axis cannot show. Plot its absolute value.`,
      );
    }
    const size = Math.abs(value);
    if (size < 1 / LARGEST_VALUE) return log ? Number.NaN : 0;
    return size <= LARGEST_VALUE ? value : Number.NaN;
  });
}

/** The columns of a table of rows, by name. A row may lack some. */
export function columnsOf(name: string, rows: unknown): Map<string, unknown[]> {
  if (!Array.isArray(rows) || rows.length === 0) throw invalid(name, 'an array of at least one row', rows);
  const columns = new Map<string, unknown[]>();
  for (const [index, row] of rows.entries()) {
    checkObject(`${name}[${index}]`, row);
    for (const [key, value] of Object.entries(row)) {
      const column = columns.get(key) ?? Array<unknown>(rows.length);
      column[index] = value;
      columns.set(key, column);
    }
  }
  return columns;
}

/** One name or several, each among the known. */
export function checkNames(name: string, value: unknown, known: readonly string[]): string[] {
  const names = typeof value === 'string' ? [value] : value;
  if (!Array.isArray(names) || names.length === 0)
    throw invalid(name, 'the name of a column, or several', value);
  return Array.from(names, (entry) => checkChoice(name, entry, known));
}

/** The user's labels for columns, by name. */
export function checkLabels(
  given: Readonly<Record<string, string>>,
  known: readonly string[],
): Map<string, string> {
  const labels = recordOf(given);
  checkObject('labels', labels);
  return new Map(
    Object.entries(labels).map(([key, label]) => [
      checkChoice('A key of labels', key, known),
      checkText(`The label of ${describe(key)}`, label),
    ]),
  );
}
