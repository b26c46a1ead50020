import { boxMesh } from 'immersa';
import { above, type Findings, skip, table, type VerifyOptions } from './support/checks.js';
import { record } from './support/runs.js';
import { TRACKINGS, type Tracking } from './support/two-fluids.js';

export const description =
  'The period of a small wave under gravity and surface tension converges to that of linear theory';

const [k, depth, gravity, gas, surfaceTension] = [Math.PI, 0.6, 9.8, 0.2, 0.05];
const PERIOD =
  (2 * Math.PI) /
  Math.sqrt(((gravity * k * (1 - gas) + surfaceTension * k ** 3) * Math.tanh(depth * k)) / (1 + gas));

/** From the first to the third time that the liquid is level, with `cells` along half a wave. */
async function periodOn(cells: number, tracking: Tracking): Promise<number> {
  const dt = PERIOD / (2 * cells);
  const leans = await record(
    {
      domain: boxMesh({ min: [0, -depth], max: [1, depth], cells: [cells, 2 * depth * cells + 1] }),
      density: 1,
      viscosity: 2e-4,
      gravity: [0, -gravity],
      boundary: { all: 'free-slip' },
      phases: {
        gas: { density: gas, viscosity: 4e-5 },
        levelSet: ([x, y]) => 0.02 * Math.cos(k * x) - y,
        surfaceTension,
        tracking,
      },
      dt,
      until: 1.4 * PERIOD,
    },
    ({ phases }) => phases.liquid.centroid[0] - 0.5,
  );
  const crossings = leans.flatMap((lean, step) =>
    lean * leans[step + 1] < 0 ? step + lean / (lean - leans[step + 1]) : [],
  );
  return dt * (crossings[2] - crossings[0]);
}

export default async function* ({ full }: VerifyOptions): Findings {
  if (!full) return yield skip('it takes about three minutes; add --full.');
  for (const tracking of TRACKINGS) {
    const rows = [];
    for (const cells of [10, 20, 40])
      rows.push({ cells, error: (await periodOn(cells, tracking)) / PERIOD - 1 });
    yield table(`Error of the period: ${tracking}`, rows);
    yield above({
      quantity: `${tracking}: order from 20 to 40 cells`,
      value: Math.log2(Math.abs(rows[1].error / rows[2].error)),
      reference: 0.8,
      source: 'the density changes over a cell, which is of first order',
    });
  }
}
