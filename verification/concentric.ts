import { type RigidBodyOptions, rigidBody, solveStokes } from 'immersa';
import { type Findings, relative, type VerifyOptions } from './support/checks.js';
import { containerMesh, RATIOS } from './support/container.js';
import { squirmerSpeed, squirming } from './support/squirmer.js';
import { aboutZ, alongX, hasGmsh, NO_GMSH, unitBall } from './support/vessel.js';

export const description = 'A disk and a sphere at the centre of a round container, meshed by Gmsh';

const { PI, log } = Math;

/** For a unit body and viscosity, in a container of radius 1/λ. */
function exactValues(dim: number, lambda: number): Record<'drag' | 'torque' | 'squirmer speed', number> {
  const [second, third, fifth] = [2, 3, 5].map((power) => lambda ** power);
  if (dim === 2) {
    return {
      drag: (4 * PI) / (-log(lambda) - (1 - second) / (1 + second)),
      torque: (4 * PI) / (1 - second),
      'squirmer speed': squirmerSpeed(dim, lambda),
    };
  }
  return {
    drag: (6 * PI * (1 - fifth)) / (1 - 2.25 * lambda + 2.5 * third - 2.25 * fifth + third ** 2),
    torque: (8 * PI) / (1 - third),
    'squirmer speed': squirmerSpeed(dim, lambda),
  };
}

async function* container(dim: number, lambda: number): Findings {
  const domain = await containerMesh(dim, lambda);
  const solve = async (drive: Partial<RigidBodyOptions>) => {
    const bodies = [rigidBody({ shape: unitBall(dim), ...drive })];
    return (await solveStokes({ domain, viscosity: 1, bodies })).bodies[0];
  };
  // By symmetry, translation gives no torque and rotation no force, so one solve serves for both.
  const driven = await solve({ velocity: alongX(dim, 1), angularVelocity: aboutZ(dim, 1) });
  const torque = driven.hydrodynamicTorque;
  const measured = {
    drag: -driven.hydrodynamicForce[0],
    torque: typeof torque === 'number' ? -torque : -torque[2],
    'squirmer speed': (await solve({ slip: squirming })).velocity[0],
  };
  const exact = exactValues(dim, lambda);
  for (const name of ['drag', 'torque', 'squirmer speed'] as const) {
    yield relative({
      quantity: `${dim}D, λ = ${lambda}: ${name}`,
      value: measured[name],
      reference: exact[name],
      tolerance: 1e-3,
      source: 'exact solution',
    });
  }
}

export default async function* ({ full }: VerifyOptions): Findings {
  if (!hasGmsh()) return yield NO_GMSH;
  for (const lambda of RATIOS) yield* container(2, lambda);
  for (const lambda of full ? RATIOS : [0.4]) yield* container(3, lambda);
}
