import { box, boxMesh, disk, ellipse, periodicBox, rigidBody, solveStokes } from 'immersa';
import { describe, expect, test } from 'vitest';
import { largestDifference } from '../random.js';

const COUPLINGS = ['sharp', 'surface', 'volume', 'stress'];
const gradient = [
  [0.3, 1],
  [-0.2, -0.3],
];
const linear = ([x, y]) => [0.5 + 0.3 * x + y, -0.2 * x - 0.3 * y];
const square = boxMesh({ min: [-3, -3], max: [3, 3], cells: [30, 30] });

test.each(COUPLINGS)('with %s, an ambient flow is the same as walls that move with it', async (coupling) => {
  const problem = {
    domain: square,
    viscosity: 2,
    coupling,
    solver: { rtol: 1e-11 },
    bodies: [
      rigidBody({
        shape: ellipse({ semiAxes: [1.2, 0.7] }),
        position: [0.3, 0.4],
        orientation: 1,
        angularVelocity: 0.2,
      }),
    ],
  };
  const flows = [
    await solveStokes({ ...problem, ambient: { velocity: [0.5, 0], gradient } }),
    await solveStokes({ ...problem, boundary: { all: { velocity: linear } } }),
  ];
  const [first, second] = flows.map((flow) => {
    const [{ velocity, hydrodynamicTorque, stresslet }] = flow.bodies;
    const { velocityL2, velocityH1 } = flow.errors({ velocity: linear });
    return [
      velocity,
      hydrodynamicTorque,
      stresslet.flat(),
      flow.velocityAt([2, 1]),
      flow.velocityAt([0.4, 0.4]),
      velocityL2,
      velocityH1,
    ].flat();
  });
  // The sharp multiplier holds the ambient stress only so far as its patches hold the normal.
  expect(largestDifference(first, second)).toBeLessThan(coupling === 'sharp' ? 2e-3 : 1e-6);
});

test('a dilute periodic suspension has the viscosity that Einstein’s argument gives', async () => {
  const flow = await solveStokes({
    domain: periodicBox({ size: [200, 200] }),
    viscosity: 3,
    ambient: {
      gradient: [
        [0, 2],
        [0, 0],
      ],
    },
    bodies: [rigidBody({ shape: disk({ radius: 1 }), position: [0, 5] })],
  });
  expect(flow.bodies[0].stresslet[0][1] / (4 * Math.PI * 3)).toBeCloseTo(1, 3);
  expect(flow.bodies[0].velocity[0]).toBeCloseTo(10, 3);
  // The next row of images slides past.
  for (const y of [5.5, 8])
    expect(flow.velocityAt([0, y + 200])[0] - flow.velocityAt([0, y])[0]).toBeCloseTo(400, 9);
});

test.each(['fgmres', 'minres'])(
  'an ambient stream is the mean flow through a fixed periodic array, with %s',
  async (krylov) => {
    const side = Math.sqrt(Math.PI / 0.2);
    const { bodies, report } = await solveStokes({
      domain: periodicBox({ size: [side, side] }),
      viscosity: 1,
      ambient: { velocity: [0, 2] },
      bodies: [rigidBody({ shape: disk({ radius: 1 }), velocity: [0, 0] })],
      solver: { krylov },
    });
    // The drag of a square array at φ = 0.2, by collocation.
    expect(bodies[0].hydrodynamicForce[1] / 2 / 51.526949).toBeCloseTo(1, 3);
    expect(report.warnings).toEqual([]);
  },
);

test('the surface coupling gives no traction on a body with slip', async () => {
  const bodies = [rigidBody({ shape: disk({ radius: 1 }), slip: ([x, y]) => [-y * y, x * y] })];
  const flow = await solveStokes({ domain: square, viscosity: 1, coupling: 'surface', bodies });
  expect(() => flow.traction(0)).toThrow(/has a slip/);
});

describe.each(COUPLINGS)('with %s, the traction', (coupling) => {
  test('in a periodic box includes the mean pressure gradient', async () => {
    const bodies = [rigidBody({ shape: disk({ radius: 1 }), force: [1, 0] })];
    const flow = await solveStokes({
      domain: periodicBox({ size: [4, 4], cellSize: 1 / 16 }),
      viscosity: 1,
      coupling,
      bodies,
    });
    const { areas, tractions } = flow.traction(0);
    expect(areas.reduce((sum, area, facet) => sum + area * tractions[2 * facet], 0)).toBeCloseTo(-1, 1);
  });

  test('on a spinning disk under gravity is its shear stress and the hydrostatic pressure', async () => {
    const rotlet = ([x, y]) => [-y / (x * x + y * y), x / (x * x + y * y)];
    const flow = await solveStokes({
      domain: box({ min: [-3, -3], max: [3, 3], cellSize: 1 / 16 }),
      viscosity: 2,
      coupling,
      force: [0, -5],
      boundary: { all: { velocity: rotlet } },
      bodies: [rigidBody({ shape: disk({ radius: 1 }), velocity: [0, 0], angularVelocity: 1 })],
    });
    const { areas, centres, normals, tractions } = flow.traction(0);
    let [squares, lift] = [0, 0];
    for (const [facet, area] of areas.entries()) {
      const [y, nx, ny] = [centres[2 * facet + 1], normals[2 * facet], normals[2 * facet + 1]];
      const pressure = -5 * y;
      squares +=
        area *
        ((tractions[2 * facet] - 4 * ny + pressure * nx) ** 2 +
          (tractions[2 * facet + 1] + 4 * nx + pressure * ny) ** 2);
      lift += area * tractions[2 * facet + 1];
    }
    expect(Math.sqrt(squares / (2 * Math.PI)) / 4).toBeLessThan(coupling === 'sharp' ? 3e-3 : 0.2);
    expect(lift / (5 * Math.PI)).toBeCloseTo(1, 2);
    expect(() => flow.traction(1)).toThrow(/index of one of the 1 bodies/);
  });
});
