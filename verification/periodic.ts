import { mobilityProduct, periodicBox, rigidBody } from 'immersa';
import type { Findings, VerifyOptions } from './support/checks.js';
import { tabulated, withEstimate } from './support/estimates.js';
import { unitBall } from './support/vessel.js';

export const description = 'The drag of a simple cubic array of spheres, and of a square array of disks';

type Reference = [fraction: number, drag: string, source: string];

/** F/(6πμaU), with U the velocity relative to the mean over the whole cell. */
const SPHERES: Reference[] = [
  [0.001, '1.2121', 'series of Hasimoto, and of Sangani and Acrivos'],
  [0.008, '1.5247', 'series of Hasimoto, and of Sangani and Acrivos'],
  [0.027, '2.008', 'Zick and Homsy'],
  [0.064, '2.810', 'Zick and Homsy'],
  [0.125, '4.292', 'Zick and Homsy'],
  [0.216, '7.442', 'Zick and Homsy'],
  [0.343, '15.4', 'Zick and Homsy'],
  [0.45, '28.1', 'Zick and Homsy'],
];

/** F/(μU) */
const DISKS: Reference[] = [
  [0.05, '15.557822', 'collocation'],
  [0.1, '24.831675', 'collocation'],
  [0.2, '51.526949', 'collocation'],
  [0.3, '102.88130', 'collocation'],
  [0.4, '217.89431', 'collocation'],
  [0.5, '532.54812', 'collocation'],
  [0.6, '1763.5731', 'collocation'],
  [0.7, '13519.15', 'collocation'],
];

async function* array(dim: number, [fraction, drag, source]: Reference): Findings {
  const [volume, unit] = dim === 2 ? [Math.PI, 1] : [(4 * Math.PI) / 3, 6 * Math.PI];
  const { motions, errorEstimate } = await mobilityProduct({
    domain: periodicBox({ size: Array(dim).fill((volume / fraction) ** (1 / dim)) }),
    viscosity: 1,
    bodies: [rigidBody({ shape: unitBall(dim) })],
    loads: Array(3 * (dim - 1))
      .fill(0)
      .with(0, unit),
    tolerance: 1e-3,
  });
  const value = 1 / motions[0];
  yield* withEstimate(
    { quantity: `${dim}D, φ = ${fraction}: drag`, value, ...tabulated(drag), tolerance: 3e-3, source },
    errorEstimate,
  );
}

export default async function* ({ full }: VerifyOptions): Findings {
  for (const reference of DISKS) yield* array(2, reference);
  for (const reference of SPHERES.filter(([fraction]) => full || fraction === 0.216))
    yield* array(3, reference);
}
