/** Rows of text in left-aligned columns, each row with its line end. */
export function aligned(rows: readonly (readonly string[])[]): string {
  const widths = rows[0].map((_, column) =>
    rows.reduce((most, row) => Math.max(most, row[column].length), 0),
  );
  const line = (row: readonly string[]): string =>
    row.map((text, column) => text.padEnd(widths[column])).join('   ');
  return rows.map((row) => `${line(row).trimEnd()}\n`).join('');
}
