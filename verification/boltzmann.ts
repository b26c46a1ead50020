import { ensemble, histogram, timeAverage } from 'immersa';
import { CASES, energy, RADIUS } from './support/above-wall.js';
import { above, atMost, type Findings, relative, skip, table, type VerifyOptions } from './support/checks.js';
import { withinErrors } from './support/statistical.js';

export const description =
  'The height of a body above a wall has the Gibbs-Boltzmann distribution, but not without the drift';

/** Of exp(−V/kT), in radii, by quadrature. */
const [NORMALISATION, MEAN] = [0.1566543, 2.0108036];
const source = 'Gibbs-Boltzmann';

const EDGES = [1, 1.4, 1.6, 1.8, 2, 2.25, 2.5, 3, 4];

function densityBetween(low: number, high: number): number {
  const points = Array.from({ length: 200 }, (_, at) => low + ((high - low) * (at + 0.5)) / 200);
  return points.reduce((sum, height) => sum + Math.exp(-energy(height)), 0) / (200 * NORMALISATION);
}

export default async function* ({ full }: VerifyOptions): Findings {
  if (!full) return yield skip('it takes about half an hour; add --full.');
  const runs = await ensemble({
    problem: new URL('support/above-wall.ts', import.meta.url),
    runs: 2 * CASES.length,
  });
  const rows = [];
  for (const [index, { name, dim, drift }] of CASES.entries()) {
    const pair = runs.slice(2 * index, 2 * index + 2);
    const heights = pair.map(({ bodies }) =>
      bodies[0].position.filter((_, at) => at % dim === dim - 1).map((x) => x / RADIUS),
    );
    const { mean, error } = timeAverage(heights);
    const { densities, errors } = histogram(heights, { edges: EDGES });
    const worstBin = Math.max(
      ...densities.map(
        (density, bin) => Math.abs(density - densityBetween(EDGES[bin], EDGES[bin + 1])) / errors[bin],
      ),
    );
    const rejections = pair[0].rejections + pair[1].rejections;
    rows.push({ name, steps: 2 * heights[0].length, mean, error, worstBin, rejections });
    const claim = { quantity: `${name}: mean height`, value: mean, reference: MEAN, source };
    const bins = {
      quantity: `${name}: worst bin, in standard errors`,
      value: worstBin,
      reference: 4,
      source,
    };
    if (drift) {
      yield dim === 3 ? relative({ ...claim, tolerance: 0.01 }) : withinErrors({ ...claim, error });
      yield atMost(bins);
    } else {
      const allowed = dim === 3 ? 0.01 * MEAN : 4 * error;
      yield above({
        quantity: `${name}: error of the mean`,
        value: Math.abs(mean - MEAN),
        reference: allowed,
        source: 'the same check must fail',
      });
    }
  }
  yield table('Heights, in radii', rows);
}
