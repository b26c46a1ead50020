import { mobilityProduct, rigidBody, solveStokes, sphere, unbounded } from 'immersa';
import { type Findings, relative, type VerifyOptions } from './support/checks.js';
import { containerMesh, RATIOS } from './support/container.js';
import { withEstimate } from './support/estimates.js';
import { squirmerSpeed, squirming } from './support/squirmer.js';
import { hasGmsh, NO_GMSH, unitBall } from './support/vessel.js';

export const description = 'A force-free squirmer in unbounded fluid, and at the centre of a round container';

const [tolerance, source] = [1e-3, 'exact solution'];

export default async function* ({ full }: VerifyOptions): Findings {
  // A quarter turn about z makes it swim along y.
  const { motions, stresslets, errorEstimate } = await mobilityProduct({
    domain: unbounded(),
    viscosity: 1,
    bodies: [rigidBody({ shape: sphere({ radius: 1 }), orientation: [1, 0, 0, 1], slip: squirming })],
    tolerance,
  });
  const speed = squirmerSpeed(3, 0);
  yield* withEstimate(
    { quantity: 'unbounded: speed', value: motions[1], reference: speed, tolerance, source },
    errorEstimate,
  );
  // S = (4π/3) μa² B₂ (3ee − I). The estimate is relative to the speed, and takes S over 6πμa² for a velocity.
  const stresslet = { value: stresslets[0][1][1], reference: (4 * Math.PI) / 3, scale: 6 * Math.PI * speed };
  yield* withEstimate({ quantity: 'unbounded: stresslet', ...stresslet, tolerance, source }, errorEstimate);

  if (!hasGmsh()) return yield NO_GMSH;
  for (const dim of full ? [2, 3] : [2]) {
    for (const lambda of RATIOS) {
      const bodies = [rigidBody({ shape: unitBall(dim), slip: squirming })];
      const flow = await solveStokes({ domain: await containerMesh(dim, lambda), viscosity: 1, bodies });
      const [value] = flow.bodies[0].velocity;
      yield relative({
        quantity: `${dim}D, λ = ${lambda}: speed`,
        value,
        reference: squirmerSpeed(dim, lambda),
        tolerance,
        source,
      });
    }
  }
}
