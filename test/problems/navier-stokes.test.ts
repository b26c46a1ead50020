import { boxMesh, solveNavierStokes, solveStokes } from 'immersa';
import { expect, test } from 'vitest';
import { lastOf, puck, square } from '../runs.js';

const { PI, sin, cos, exp, sqrt } = Math;

test("Kovasznay's flow at a Reynolds number of 20 is found with third order", async () => {
  const decay = 10 - sqrt(100 + 4 * PI ** 2);
  const velocity = ([x, y]) => [
    1 - exp(decay * x) * cos(2 * PI * y),
    (decay / (2 * PI)) * exp(decay * x) * sin(2 * PI * y),
  ];
  const errors = [];
  for (const cells of [4, 8]) {
    const flow = await solveNavierStokes({
      domain: boxMesh({ min: [0, 0], max: [1, 1], cells: [cells, cells] }),
      viscosity: 0.15,
      density: 3,
      boundary: { all: { velocity } },
    });
    errors.push(Object.values(flow.errors({ velocity }))[0]);
  }
  expect(Math.log2(errors[0] / errors[1])).toBeGreaterThan(2.7);
});

const stream = {
  domain: square(8),
  viscosity: 1,
  boundary: { all: { velocity: [1, 0] } },
  bodies: [puck({ position: [0, 0.3], velocity: [0, 0], angularVelocity: 0 })],
};
const dragOf = ({ bodies }) => bodies[0].hydrodynamicForce[0];

test('with little density the drag is that of Stokes flow', async () => {
  const slow = await solveNavierStokes({ ...stream, density: 1e-4 });
  expect(dragOf(slow) / dragOf(await solveStokes(stream))).toBeCloseTo(1, 4);
});

test('a simulation settles on the steady flow', async () => {
  const steady = await solveNavierStokes({ ...stream, density: 5 });
  const settled = await lastOf({ ...stream, density: 5, dt: 2, until: 16 });
  expect(dragOf(settled) / dragOf(steady)).toBeCloseTo(1, 2);
  expect(dragOf(steady)).toBeGreaterThan(1.02 * dragOf(await solveStokes(stream)));
});

test('a free disk in a rotating fluid turns with it, and the pressure is centrifugal', async () => {
  const flow = await solveNavierStokes({
    domain: square(8),
    viscosity: 1,
    density: 4,
    boundary: { all: { velocity: ([x, y]) => [-y, x] } },
    bodies: [puck({ velocity: [0, 0] })],
  });
  expect(flow.bodies[0].angularVelocity).toBeCloseTo(1, 2);
  expect((flow.pressureAt([1.5, 0]) - flow.pressureAt([1, 0])) / (2 * 1.25)).toBeCloseTo(1, 1);
});

test.each([
  [{}, /density must be a positive/],
  [{ density: 1, dt: 0.1 }, /dt/],
  [{ density: 1, bodies: [puck({ force: () => [1, 0] })] }, /only simulate/],
])('solveNavierStokes refuses %j', async (options, message) => {
  await expect(solveNavierStokes({ ...stream, ...options })).rejects.toThrow(message);
});
