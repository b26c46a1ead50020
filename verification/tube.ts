import { type BoundaryConditions, rigidBody, solveStokes } from 'immersa';
import { poiseuille } from 'immersa/verify';
import { type Findings, relative, type VerifyOptions } from './support/checks.js';
import { aboutZ, alongX, hasGmsh, NO_GMSH, unitBall, vesselMesh } from './support/vessel.js';

export const description =
  'A sphere on the axis of a tube, and a disk midway across a channel, meshed by Gmsh';

/**
 * k is the body's radius over the duct's. A moving body has no net flux past it; in Poiseuille flow it is fixed.
 * In 2D the drags are F/(μU), with the mean speed of Poiseuille flow; in 3D F/(6πμaU), with the speed on the axis.
 */
type Reference = readonly [k: number, moving: number, poiseuille: number];

const CHANNEL: Reference[] = [
  [0.1, 8.9506, 13.359],
  [0.2, 16.5325, 24.3108],
  [0.25, 21.9636, 31.9421],
  [0.3, 29.1585, 41.8427],
  [0.4, 52.3928, 72.7222],
  [0.5, 99.3676, 132.357],
];
const TUBE: Reference[] = [
  [0.1, 1.2632139, 1.2547945],
  [0.2, 1.6794789, 1.6347864],
  [0.25, 1.9790774, 1.8969663],
  [0.3, 2.3700949, 2.2289766],
  [0.4, 3.5913733, 3.2157366],
  [0.5, 5.9473743, 4.9953386],
];

async function* duct(dim: number, [k, moving, fixed]: Reference): Findings {
  const radius = 1 / k;
  const { lengthInRadii, near, peakSpeed, unit } =
    dim === 2
      ? { lengthInRadii: 9, near: 0.125, peakSpeed: 1.5, unit: 1 }
      : { lengthInRadii: 5, near: k < 0.5 ? 0.16 : 0.14, peakSpeed: 1, unit: 6 * Math.PI };
  const halfLength = lengthInRadii * radius;
  const domain = await vesselMesh({
    dim,
    radius,
    halfLength,
    near,
    growth: dim === 2 ? 0.16 : near,
    far: radius / 2,
  });
  const { velocity } = poiseuille({ dim, radius, speed: peakSpeed });
  const cases: [name: string, speed: number, boundary: BoundaryConditions, reference: number][] = [
    ['moving', -1, {}, moving],
    ['Poiseuille', 0, { inlet: { velocity }, outlet: 'outflow' }, fixed],
  ];
  for (const [name, speed, boundary, reference] of cases) {
    const motion = { velocity: alongX(dim, speed), angularVelocity: aboutZ(dim, 0) };
    const bodies = [rigidBody({ shape: unitBall(dim), ...motion })];
    const flow = await solveStokes({ domain, viscosity: 1, boundary, bodies });
    yield relative({
      quantity: `${dim}D, k = ${k}, ${name}: drag`,
      value: flow.bodies[0].hydrodynamicForce[0] / unit,
      reference,
      tolerance: 1e-3,
      source: 'collocation of exact Stokes solutions',
    });
  }
}

export default async function* ({ full }: VerifyOptions): Findings {
  if (!hasGmsh()) return yield NO_GMSH;
  for (const reference of CHANNEL) yield* duct(2, reference);
  for (const reference of TUBE.filter(([k]) => full || k === 0.4)) yield* duct(3, reference);
}
