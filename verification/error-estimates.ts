import { mobility } from 'immersa';
import { inverse, Matrix } from 'ml-matrix';
import { planeResistance } from './support/boundary-elements.js';
import { atMost, type Findings, relative, table, type VerifyOptions } from './support/checks.js';
import { arc, placed, randomCase, rectangle } from './support/plane-cases.js';

export const description = 'The error of a mobility is within twice its estimate, in random plane cases';

/** The cases have the seeds from this one on. `IMMERSA_SEED` picks others. */
const FIRST_SEED = Number(process.env.IMMERSA_SEED ?? 5000);

/** It keeps a case to some seconds. One that it stops is judged all the same, on the estimate that it reached. */
const MEMORY = 1e8;

/** The boundary elements are good to about this, which `referenceChecks` shows. */
const REFERENCE_ERROR = 1e-4;

/** The largest |ΔA_ij| / √(A_ii A_jj), over both the resistance and its inverse. */
export function errorOf(resistance: Matrix, exact: Matrix): number {
  const scaled = (found: Matrix, reference: Matrix): number => {
    const scales = reference.diag().map(Math.sqrt);
    return Matrix.sub(found, reference).divRowVector(scales).divColumnVector(scales).abs().max();
  };
  return Math.max(scaled(resistance, exact), scaled(inverse(resistance), inverse(exact)));
}

async function* referenceChecks(): Findings {
  const circle = [arc([0, 0], [1, 1], 0, 2 * Math.PI)];
  const [alpha, side] = [Math.acosh(1.001), Math.sqrt(Math.PI / 0.6)];
  const claims: [quantity: string, value: number, reference: number, source: string][] = [
    [
      'disk 0.001 radii from a wall',
      planeResistance([placed(circle, [0, 1.001])], 'half plane').get(1, 1),
      (4 * Math.PI) / (alpha - Math.tanh(alpha)),
      'Jeffrey and Onishi',
    ],
    [
      'dense array of disks',
      planeResistance([placed(circle, [0, 0])], { periods: [side, side] }).get(0, 0),
      1763.5731,
      'collocation',
    ],
    [
      'turned square in a box',
      planeResistance([placed(rectangle([-1, -1], [1, 1]), [0, 0], 0.4)], {
        wall: rectangle([-4, -4], [4, 4]),
      }).get(2, 2),
      21.1618,
      'other boundary elements',
    ],
  ];
  for (const [quantity, value, reference, source] of claims)
    yield relative({
      quantity: `boundary elements: ${quantity}`,
      value,
      reference,
      source,
      tolerance: REFERENCE_ERROR,
    });
}

export default async function* ({ full }: VerifyOptions): Findings {
  yield* referenceChecks();
  const rows = [];
  for (let seed = FIRST_SEED; seed < FIRST_SEED + (full ? 200 : 4); seed++) {
    const { name, gap, tolerance, domain, bodies, outlines, around } = randomCase(seed);
    const { resistance, errorEstimate, report } = await mobility({
      domain,
      viscosity: 1,
      bodies,
      tolerance,
      memory: MEMORY,
    });
    const error = errorOf(resistance, planeResistance(outlines, around));
    rows.push({
      seed,
      name,
      gap,
      tolerance,
      error,
      errorEstimate,
      ratio: error / errorEstimate,
      warnings: report.warnings.length,
    });
  }
  // A single grid gives no estimate, and says so.
  const judged = rows
    .filter(({ ratio }) => !Number.isNaN(ratio))
    .sort((first, second) => second.ratio - first.ratio);
  yield table('The cases whose error is largest beside its estimate', judged.slice(0, 10));
  yield table('All the cases', [
    {
      cases: rows.length,
      'with an estimate': judged.length,
      'with no warning': rows.filter(({ warnings }) => warnings === 0).length,
      'within their tolerance': rows.filter(({ error, tolerance }) => error <= tolerance).length,
      'median error over estimate': judged[judged.length >> 1].ratio,
    },
  ]);
  yield atMost({
    quantity: 'worst error over estimate',
    value: judged[0].ratio,
    reference: 2,
    source: 'design target',
  });
  yield atMost({
    quantity: 'cases that miss their tolerance by a factor of two with no warning',
    value: rows.filter(({ error, tolerance, warnings }) => warnings === 0 && !(error <= 2 * tolerance))
      .length,
    reference: 0,
    source: 'design target',
  });
}
