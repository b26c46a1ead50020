/** A table whose headings are any text. Its cells are numbers that have been written out, or plain words. */
export interface TextTable {
  readonly headings: readonly string[];
  readonly rows: readonly (readonly string[])[];
}

/** Line ends, terminal escapes and changes of direction would break a row. */
function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, ' ');
}

function aligned(lines: readonly (readonly string[])[]): string[][] {
  const widths = lines[0].map((_, column) =>
    lines.reduce((most, line) => Math.max(most, line[column].length), 3),
  );
  return lines.map((line) => line.map((cell, column) => cell.padStart(widths[column])));
}

export function plainTable({ headings, rows }: TextTable): string {
  return aligned([headings.map(oneLine), ...rows])
    .map((line) => line.join('  ').trimEnd())
    .join('\n');
}

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };

export function markdownTable({ headings, rows }: TextTable): string {
  const escaped = (text: string): string =>
    oneLine(text).replace(/[&<>\\`*_{}[\]!|~$^:@]/g, (character) => ENTITIES[character] ?? `\\${character}`);
  const [top, ...body] = aligned([headings.map(escaped), ...rows]);
  const rule = top.map((cell) => ':'.padStart(cell.length, '-'));
  return [top, rule, ...body].map((line) => `| ${line.join(' | ')} |`).join('\n');
}

const LATEX_WORDS: Record<string, string> = {
  '\\': 'textbackslash',
  '^': 'textasciicircum',
  '~': 'textasciitilde',
  '<': 'textless',
  '>': 'textgreater',
  '|': 'textbar',
};

/** A `tabular` that needs no package. */
export function latexTable({ headings, rows }: TextTable): string {
  const escaped = (text: string): string =>
    oneLine(text).replace(/[\\^~<>|{}$&#_%]/g, (character) =>
      character in LATEX_WORDS ? `\\${LATEX_WORDS[character]}{}` : `\\${character}`,
    );
  const typeset = (cell: string): string =>
    /\d/.test(cell) ? `$${cell.replace(/e\+?(-?\d+)/, ' \\times 10^{$1}')}$` : cell.replace('-', '--');
  const [top, ...body] = aligned([headings.map(escaped), ...rows.map((row) => row.map(typeset))]).map(
    (line) => `${line.join(' & ')} \\\\`,
  );
  return [
    `\\begin{tabular}{${'r'.repeat(headings.length)}}`,
    '\\hline',
    top,
    '\\hline',
    ...body,
    '\\hline',
    '\\end{tabular}',
  ].join('\n');
}

/** A heading that a spreadsheet would take for a formula gets an apostrophe in front. */
export function csvTable({ headings, rows }: TextTable): string {
  const escaped = (text: string): string => {
    const safe = oneLine(text).replace(/(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
    return /[",;]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
  };
  return [headings.map(escaped), ...rows].map((line) => `${line.join(',')}\n`).join('');
}
