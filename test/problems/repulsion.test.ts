import { boxMesh, cuboid, fibre, rigidBody } from 'immersa';
import { expect, test } from 'vitest';
import { lastOf, square, statesOf } from '../runs.js';

const { PI, SQRT2 } = Math;
const line = (count, at) => Array.from({ length: count + 1 }, (_, node) => at(node / count));
const held = { velocity: [0, 0], angularVelocity: 0 };

test('the leaflets of a valve close to the range of a hard repulsion, and stay there', async () => {
  const leaflet = (side) =>
    fibre({
      points: line(12, (s) => [1 + 0.65 * s, 0.5 + side * (0.48 - 0.45 * s)]),
      stretching: 1e3,
      bending: 0.1,
      clamps: [{ where: 'start' }],
    });
  const states = await statesOf({
    domain: boxMesh({ min: [0, 0], max: [3, 1], cells: [24, 8] }),
    viscosity: 0.1,
    density: 1,
    boundary: { xmin: { traction: [0, 0] }, xmax: { traction: [-10, 0] } },
    repulsion: { range: 0.009, strength: 1e6 },
    bodies: [leaflet(1), leaflet(-1)],
    dt: 0.02,
    until: 0.36,
  });
  for (const state of states.slice(-3)) {
    const tips = [0, 1].map((body) => state.solid(body).mesh.coordinates.at(-1));
    expect(tips[0] - tips[1]).toBeCloseTo(0.009, 4);
    expect(state.substeps).toBe(1);
    expect(state.report.iterations / state.report.newtonSteps).toBeLessThan(50);
  }
});

test.each([
  ['a wall of triangles', { domain: square(8, { simplices: true }) }, [], -2],
  [
    'a slab',
    { domain: square(8) },
    [rigidBody({ shape: cuboid({ size: [3, 0.6] }), position: [0.2, -1.3], ...held })],
    -1,
  ],
])(
  'the corner of a tilted block rests on %s at the gap of the law, and does not slide',
  async (_name, options, others, floor) => {
    const depth = (SQRT2 / 2) * Math.sin(PI / 4 + 0.2);
    const block = { shape: cuboid({ size: [1, 1] }), orientation: 0.2, angularVelocity: 0, force: [0, -30] };
    const states = await statesOf({
      ...options,
      viscosity: 0.01,
      bodies: [rigidBody({ ...block, position: [0.1, floor + depth + 0.026] }), ...others],
      repulsion: { range: 0.05, strength: 30 },
      dt: 0.05,
      until: 0.25,
    });
    const [{ position, velocity }] = states.at(-1).bodies;
    expect(position[1] - depth - floor).toBeCloseTo(0.025, 5);
    expect(Math.abs(velocity[0])).toBeLessThan(1e-3);
  },
);

test('a heavy fibre rests on a corner between two of its nodes', async () => {
  const state = await lastOf({
    domain: square(8),
    viscosity: 0.1,
    gravity: [0, -1],
    bodies: [
      fibre({ points: line(5, (s) => [2 * s - 1, 0.05]), stretching: 1e3, bending: 10, density: 1 }),
      rigidBody({ shape: cuboid({ size: [1, 1] }), position: [0, -SQRT2 / 2], orientation: PI / 4, ...held }),
    ],
    repulsion: { range: 0.02, strength: 1e4 },
    dt: 0.1,
    until: 0.8,
  });
  const { coordinates } = state.solid(0).mesh;
  expect((coordinates[5] + coordinates[7]) / 2).toBeCloseTo(0.02, 3);
});

test('a fibre in space comes to rest across another', async () => {
  const thread = (at, options) =>
    fibre({ points: line(3, at), radius: 0.1, stretching: 1e3, bending: 100, ...options });
  const state = await lastOf({
    domain: boxMesh({ min: [-1, -1, -1], max: [1, 1, 1], cells: [4, 4, 4] }),
    viscosity: 0.1,
    gravity: [0, 0, -1],
    bodies: [
      thread((s) => [1.2 * s - 0.6, 0, 0.25], { density: 1 }),
      thread((s) => [0, 1.2 * s - 0.6, 0], { clamps: [{ where: () => true }] }),
    ],
    repulsion: { range: 0.02, strength: 1e4 },
    dt: 0.1,
    until: 0.5,
  });
  // The tubes are prisms, whose edges and sides straddle the radius.
  expect(Math.abs(state.solid(0).mesh.coordinates[5] - 0.22)).toBeLessThan(0.01);
  expect(Math.abs(state.bodies[0].velocity[2])).toBeLessThan(0.01);
});

test.each([
  ['a grid', square(10), [1.4, 0.6], 0.05],
  ['triangles', square(10, { simplices: true }), [1.4, 0.6], 0.05],
  [
    'a grid in space',
    boxMesh({ min: [-2, -2, -2], max: [2, 2, 0], cells: [5, 5, 3] }),
    [1.6, 1.4, 0.6],
    [1, 0.015, 0.02, 0],
  ],
])('on %s, a block comes to lie flat on a wall in long steps', async (_name, domain, size, orientation) => {
  const position = size.map(() => 0.13).with(-1, -1.5);
  const force = size.map(() => 0).with(-1, -30);
  const { bodies } = await lastOf({
    domain,
    viscosity: 0.1,
    bodies: [rigidBody({ shape: cuboid({ size }), position, orientation, force })],
    repulsion: { range: 0.3, strength: 30 },
    dt: 0.5,
    until: 4,
  });
  const { orientation: reached } = bodies[0];
  expect(bodies[0].position.at(-1)).toBeCloseTo(-2 + 0.15 + 0.3, 2.7);
  expect(Math.hypot(...(size.length === 2 ? [reached] : reached.slice(1, 3)))).toBeLessThan(1e-3);
});
