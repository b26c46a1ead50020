import { boxMesh, disk, rigidBody, solveStokes, sphere } from 'immersa';
import { expect, test } from 'vitest';
import { lastOf } from '../runs.js';

/** The points of a lattice with `count` to a radius that lie in the unit ball. */
function lattice(dim, count) {
  const side = 2 * count + 1;
  const points = Array.from({ length: side ** dim }, (_, at) =>
    Array.from({ length: dim }, (_x, axis) => ((Math.floor(at / side ** axis) % side) - count) / count),
  ).filter((point) => Math.hypot(...point) < 1 + 1e-9);
  const arrays = { coordinates: Float64Array.from(points.flat()), cells: Int32Array.from(points.keys()) };
  return { kind: 'mesh', dim: 0, spaceDim: dim, cellType: 'point1', ...arrays };
}

const cube = (dim, half, cells, options) =>
  boxMesh({
    min: Array(dim).fill(-half),
    max: Array(dim).fill(half),
    cells: Array(dim).fill(cells),
    ...options,
  });
const towed = (shape, options, body) => ({
  domain: cube(2, 4, 32),
  viscosity: 1,
  bodies: [rigidBody({ shape, velocity: [1, 0], angularVelocity: 0, ...body })],
  ...options,
});
const dragOf = ({ bodies }) => -bodies[0].hydrodynamicForce[0];

test.each([
  ['4 to a radius', 4, {}, 0.08],
  ['8 to a radius', 8, {}, 0.03],
  ['16 to a radius', 16, {}, 0.03],
  ['on triangles', 8, { domain: cube(2, 4, 32, { simplices: true }) }, 0.03],
  ['in a periodic channel', 8, { domain: cube(2, 4, 32, { periodic: [true, false] }) }, 0.03],
  ['in a thick fluid', 8, { viscosity: 1e6 }, 0.03],
])(
  'markers that fill a disk have about its drag in some tens of iterations: %s',
  async (_name, count, options, tolerance) => {
    const flow = await solveStokes(towed(lattice(2, count), options));
    const plain = await solveStokes(towed(disk({ radius: 1 }), options));
    expect(flow.report.iterations).toBeLessThan(100);
    expect(Math.abs(dragOf(flow) / dragOf(plain) - 1)).toBeLessThan(tolerance);
  },
);

test('MINRES finds the same drag', async () => {
  const flows = [];
  for (const krylov of ['fgmres', 'minres'])
    flows.push(await solveStokes(towed(lattice(2, 8), { solver: { krylov } })));
  expect(dragOf(flows[1]) / dragOf(flows[0])).toBeCloseTo(1, 5);
});

test('a free body of such markers takes few iterations in a fluid with inertia', async () => {
  const free = { velocity: undefined, angularVelocity: undefined, force: [10, 0], torque: 1, mass: 1 };
  const { report } = await lastOf(
    towed(lattice(2, 8), { density: 1, viscosity: 0.1, dt: 0.05, until: 0.15 }, free),
  );
  expect(report.iterations).toBeLessThan(100);
});

test('beads that overlap in space take some tens of iterations, and resist as a sphere within them does', async () => {
  const flowOf = (shape, radius) =>
    solveStokes(
      towed(shape, { domain: cube(3, 3, 14) }, { radius, velocity: [1, 0, 0], angularVelocity: undefined }),
    );
  const flow = await flowOf(lattice(3, 3), 0.3);
  expect(flow.report.iterations).toBeLessThan(100);
  expect(dragOf(flow)).toBeGreaterThan(dragOf(await flowOf(sphere({ radius: 1 }))));
  expect(dragOf(flow)).toBeLessThan(dragOf(await flowOf(sphere({ radius: 1.3 }))));
});
