import { mobilityProduct, rigidBody, solveStokes, sphere, unbounded } from 'immersa';
import { type Findings, relative, type VerifyOptions } from './support/checks.js';
import { containerMesh, RATIOS } from './support/container.js';
import { withEstimate } from './support/estimates.js';
import { hasGmsh, NO_GMSH, unitBall } from './support/vessel.js';

export const description =
  'The stresslet of a free body in a linear flow, unbounded and in a round container';

const [tolerance, source] = [1e-3, 'exact solution'];

/** S/(μE) for a unit body at the centre of a container of radius 1/λ. */
function exactStresslet(dim: number, lambda: number): number {
  if (dim === 2) return (4 * Math.PI * (1 - lambda ** 6)) / (1 - lambda ** 2) ** 4;
  const wall = 4 * (1 + lambda ** 10) - 25 * lambda ** 3 * (1 + lambda ** 4) + 42 * lambda ** 5;
  return ((80 / 3) * Math.PI * (1 - lambda ** 7)) / wall;
}

/** The simple shear u = (2y, 0, 0), whose rate of strain is 1. */
function shear(dim: number): number[][] {
  return Array.from({ length: dim }, (_, row) =>
    Array(dim)
      .fill(0)
      .with(1, row === 0 ? 2 : 0),
  );
}

export default async function* ({ full }: VerifyOptions): Findings {
  const { motions, stresslets, errorEstimate } = await mobilityProduct({
    domain: unbounded(),
    viscosity: 1,
    bodies: [rigidBody({ shape: sphere({ radius: 1 }) })],
    ambient: { gradient: shear(3) },
    tolerance,
  });
  const claims = [
    { quantity: 'unbounded: stresslet', value: stresslets[0][0][1], reference: exactStresslet(3, 0) },
    { quantity: 'unbounded: spin', value: motions[5], reference: -1 },
  ];
  for (const claim of claims) yield* withEstimate({ ...claim, tolerance, source }, errorEstimate);

  if (!hasGmsh()) return yield NO_GMSH;
  for (const dim of full ? [2, 3] : [2]) {
    for (const lambda of RATIOS) {
      const flow = await solveStokes({
        domain: await containerMesh(dim, lambda, dim === 2 ? 0.125 : 0.11),
        viscosity: 1,
        bodies: [rigidBody({ shape: unitBall(dim) })],
        ambient: { gradient: shear(dim) },
      });
      const value = flow.bodies[0].stresslet[0][1];
      yield relative({
        quantity: `${dim}D, λ = ${lambda}: stresslet`,
        value,
        reference: exactStresslet(dim, lambda),
        tolerance,
        source,
      });
    }
  }
}
