import { boxMesh, cuboid, rigidBody } from 'immersa';
import { expect, test } from 'vitest';
import { lastOf, square, statesOf } from '../runs.js';

const { PI, SQRT2 } = Math;
const held = { velocity: [0, 0], angularVelocity: 0 };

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
