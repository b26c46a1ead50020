import { Option } from 'commander';
import { writeAtomically } from '../io/write-file.js';
import { checkProblem } from '../problems/stokes-problem.js';
import { GeometryError } from '../support/errors.js';
import { invalid } from '../support/validate.js';
import { answerOf, type BodyProblem } from './body-problem.js';
import { listOption, POSITIVE } from './numbers.js';
import { withProgressBar } from './progress-bar.js';
import { type SweepRow, sweepCsv, sweepFigure, sweepText } from './sweep-tables.js';
import type { Terminal } from './terminal.js';
import { printWarnings } from './wording.js';

export interface SweepFlags {
  readonly sweep?: readonly number[];
  readonly csv?: string;
  readonly plot?: string;
  readonly json?: boolean;
}

const MOST_HEIGHTS = 1000;

export function sweepOptions(): Option[] {
  return [
    listOption(
      '--sweep <from,to,count>',
      "heights of the body's origin above the wall, spaced geometrically",
      POSITIVE,
    ).conflicts(['box', 'periodic', 'position', 'clones', 'vtu']),
    new Option('--csv <file>', 'write the sweep as CSV'),
    new Option('--plot <file>', 'draw the sweep, as SVG or PNG'),
  ];
}

export function sweepHeights(sweep: readonly number[]): number[] {
  const [from, to, count] = sweep;
  if (sweep.length !== 3 || from === to || !Number.isInteger(count) || count < 2 || count > MOST_HEIGHTS)
    throw invalid(
      '--sweep',
      `two different heights and a count from 2 to ${MOST_HEIGHTS}, as in 1.1,10,8`,
      sweep,
    );
  // The rounding keeps round heights round.
  const height = (step: number): number =>
    Number((from * (to / from) ** (step / (count - 1))).toPrecision(14));
  return Array.from({ length: count }, (_, step) => height(step));
}

function atHeight(problem: BodyProblem, height: number): BodyProblem {
  const { dim, options, poses } = problem;
  const position = poses[0].position.with(dim - 1, height);
  return {
    ...problem,
    poses: [{ ...poses[0], position }],
    options: { ...options, bodies: [{ ...options.bodies[0], position }] },
  };
}

/** If the body is clear of the walls at both ends, it is clear between them. Other faults are left to the solve. */
function checkEnds(problem: BodyProblem, heights: readonly number[]): void {
  for (const height of [heights[0], heights[heights.length - 1]]) {
    try {
      checkProblem(atHeight(problem, height).options);
    } catch (error) {
      if (!(error instanceof GeometryError && error.code === 'outside-domain')) continue;
      throw new GeometryError(
        'outside-domain',
        `At the height ${height} the body touches or crosses a wall. --sweep gives the heights of its origin, not the gaps: change that end.`,
      );
    }
  }
}

/** Solves at each height in turn. However that ends, the rows that are finished are printed, written and drawn. */
export async function printSweep(
  heading: string,
  problem: BodyProblem,
  heights: readonly number[],
  { csv, plot, json }: SweepFlags,
  { stdout, stderr, signal }: Terminal,
): Promise<void> {
  checkEnds(problem, heights);
  const { dim } = problem;
  const rows: SweepRow[] = [];
  try {
    await withProgressBar(stderr, async (show) => {
      for (const [step, height] of heights.entries()) {
        const answer = await answerOf(atHeight(problem, height), {
          signal,
          onProgress: (progress) =>
            show?.(
              { ...progress, fraction: (step + progress.fraction) / heights.length },
              `height ${step + 1} of ${heights.length}`,
            ),
        });
        rows.push({ height, ...answer });
        // At once, so that the rows outlive even a process that is killed.
        if (csv !== undefined) await writeAtomically(csv, [sweepCsv(dim, rows)]);
      }
    });
  } finally {
    for (const { height, report } of rows)
      printWarnings(stderr, report.warnings, 1, `at the height ${height}: `);
    if (rows.length > 0) {
      if (rows.length < heights.length)
        stderr.write(`warning: The sweep ended after ${rows.length} of ${heights.length} heights.\n`);
      stdout.write(json ? `${JSON.stringify({ sweep: rows })}\n` : sweepText(heading, dim, rows));
      if (plot !== undefined) await (await sweepFigure(heading, dim, rows)).save(plot);
    }
  }
}
