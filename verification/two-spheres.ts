import { mobilityProduct, rigidBody, sphere, unbounded } from 'immersa';
import { tandemDrag } from './support/bispherical.js';
import type { Findings, VerifyOptions } from './support/checks.js';
import { withEstimate, worstOf } from './support/estimates.js';

export const description = 'Two equal spheres that settle along their line of centres';

const HALF_DISTANCES = [1.1, Math.cosh(0.5), 1.25, 1.5, Math.cosh(1), 2, 3, 5, 10];

export default async function* ({ full }: VerifyOptions): Findings {
  const tolerance = 1e-3;
  for (const half of full ? HALF_DISTANCES : [1.5]) {
    const { motions, errorEstimate } = await mobilityProduct({
      domain: unbounded(),
      viscosity: 1,
      bodies: [-half, half].map((x) => rigidBody({ shape: sphere({ radius: 1 }), position: [x, 0, 0] })),
      loads: [0, 1].flatMap(() => [6 * Math.PI, 0, 0, 0, 0, 0]),
      tolerance,
    });
    const drags = [motions[0], motions[6]].map((speed) => ({
      value: 1 / speed,
      reference: tandemDrag(half),
    }));
    yield* withEstimate(
      {
        quantity: `h/a = ${+half.toFixed(3)}: drag`,
        ...worstOf(drags),
        tolerance,
        source: 'Stimson and Jeffery',
      },
      errorEstimate,
    );
  }
}
