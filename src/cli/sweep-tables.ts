import type { Matrix } from 'ml-matrix';
import type { Figure } from '../plot/figure.js';
import { csvTable, plainTable } from '../support/table-formats.js';
import type { Answer } from './body-problem.js';
import { formatEntry } from './matrix-table.js';
import { modeLabels } from './mode-labels.js';

export interface SweepRow extends Answer {
  readonly height: number;
}

function diagonalLabels(dim: number): string[] {
  const { loads, motions } = modeLabels(dim);
  return motions.map((motion, mode) => `${motion}/${loads[mode]}`);
}

/** The diagonal of the mobility at each height, to be read by a person. */
export function sweepText(heading: string, dim: number, rows: readonly SweepRow[]): string {
  const table = plainTable({
    headings: [
      'height',
      ...diagonalLabels(dim),
      ...(rows[0].bodies[0].diffusion ? ['D (m²/s)', 'D (rad²/s)'] : []),
      'error',
    ],
    rows: rows.map(({ height, mobility, bodies: [{ diffusion }], errorEstimate }) => [
      ...[
        height,
        ...mobility.diag(),
        ...(diffusion ? [diffusion.translational, diffusion.rotational] : []),
      ].map((value) => formatEntry(value, value)),
      Number.isNaN(errorEstimate) ? '-' : errorEstimate.toExponential(1),
    ]),
  });
  const note =
    'The diagonal of the mobility, with its estimated relative error. --csv and --json give every entry.';
  return `${heading}\n\n${table}\n\n${note}\n`;
}

/** The upper triangles of both matrices, with every digit. Headings are ASCII, which any spreadsheet reads. */
export function sweepCsv(dim: number, rows: readonly SweepRow[]): string {
  const { loads, motions } = modeLabels(dim);
  const rates = motions.map((label) => label.replace('Ω', 'W'));
  const triangle = (name: string, matrix: Matrix, down: string[], across: string[]): [string, number][] =>
    down.flatMap((row, i) =>
      across.map((column, j): [string, number] => [`${name}_${row}_${column}`, matrix.get(i, j)]).slice(i),
    );
  const records = rows.map(
    ({ height, errorEstimate, mobility, resistance, bodies: [{ diffusion }] }): Record<string, number> => ({
      height,
      errorEstimate,
      ...Object.fromEntries([
        ...triangle('M', mobility, rates, loads),
        ...triangle('R', resistance, loads, rates),
      ]),
      ...(diffusion && { D_translational: diffusion.translational, D_rotational: diffusion.rotational }),
    }),
  );
  return csvTable({
    headings: Object.keys(records[0]),
    rows: records.map((record) =>
      Object.values(record).map((value) => (Number.isNaN(value) ? '' : String(value))),
    ),
  });
}

/** The diagonal against the height. Its entries differ in their units, so each is divided by its greatest value. */
export async function sweepFigure(title: string, dim: number, rows: readonly SweepRow[]): Promise<Figure> {
  // The plotting libraries take longer to load than most commands take to run.
  const { plotSeries } = await import('../plot/series.js');
  const curves = diagonalLabels(dim).map((label, mode) => {
    const values = rows.map(({ mobility }) => mobility.get(mode, mode));
    const greatest = Math.max(...values);
    return [label, values.map((value) => value / greatest)];
  });
  return plotSeries(
    { height: rows.map(({ height }) => height), ...Object.fromEntries(curves) },
    {
      title,
      log: 'x',
      xLabel: "height of the body's origin",
      yLabel: 'mobility / its greatest in the sweep',
    },
  );
}
