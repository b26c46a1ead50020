/** Significant digits of a diagonal entry. */
const DIGITS = 5;

/** The powers of ten that are written out, without an exponent. */
const PLAIN_EXPONENTS = { least: -3, most: DIGITS - 2 };

export const ROUNDING_NOTE = `Entry (i, j) is rounded to ${DIGITS} digits of √(Aii Ajj). --json gives every digit.`;

/** A value with the last place and the exponent of `scale`, so that a small entry looks small. */
export function formatEntry(value: number, scale: number): string {
  if (!Number.isFinite(value / scale)) return String(value);
  const exponent = Number(scale.toExponential(DIGITS - 1).split('e')[1]);
  const plain = exponent >= PLAIN_EXPONENTS.least && exponent <= PLAIN_EXPONENTS.most;
  const digits = plain ? value.toFixed(DIGITS - 1 - exponent) : (value / 10 ** exponent).toFixed(DIGITS - 1);
  if (Number(digits) === 0) return '0';
  return plain ? digits : `${digits}e${exponent}`;
}

/** A heading and its entries, padded to one width, with their decimal points in line. */
function column(heading: string, entries: readonly string[]): string[] {
  const whole = (entry: string): number => entry.split('.')[0].length;
  const before = Math.max(...entries.map(whole));
  const texts = [
    ' '.repeat(before - 1) + heading,
    ...entries.map((entry) => ' '.repeat(before - whole(entry)) + entry),
  ];
  const width = Math.max(...texts.map(({ length }) => length));
  return texts.map((text) => text.padEnd(width));
}

/**
 * A labelled table of a matrix with a positive diagonal. Rows differ in their units, so the size that entry
 * (i, j) is judged by is √(A_ii A_jj), which has its units and bounds it if the matrix is positive definite.
 */
export function matrixTable(
  rows: readonly (readonly number[])[],
  rowLabels: readonly string[],
  columnLabels: readonly string[],
): string {
  const roots = rows.map((row, index) => Math.sqrt(Math.abs(row[index])));
  const columns = columnLabels.map((label, j) =>
    column(
      label,
      rows.map((row, i) => formatEntry(row[j], roots[i] * roots[j])),
    ),
  );
  const width = Math.max(...rowLabels.map(({ length }) => length));
  return ['', ...rowLabels]
    .map((label, line) => [label.padEnd(width), ...columns.map((texts) => texts[line])].join('   ').trimEnd())
    .join('\n');
}
