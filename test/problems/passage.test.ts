import { boxMesh, cuboid, disk, fibre, rigidBody, sphere } from 'immersa';
import { expect, test } from 'vitest';
import { annulus } from '../domains.js';
import { failureOf, lastOf, square } from '../runs.js';

const { PI, sin } = Math;
const dot = (position, options) => rigidBody({ shape: disk({ radius: 0.4 }), position, ...options });
const post = (position) => dot(position, { velocity: [0, 0], angularVelocity: 0 });
const bar = (length, options) => rigidBody({ shape: cuboid({ size: [length, 0.3] }), ...options });
const thread = (x, options) =>
  fibre({ points: [-0.6, -0.2, 0.2, 0.6].map((y) => [x, y]), stretching: 100, bending: 1, ...options });
const oneStep = (options) => ({ domain: square(8), viscosity: 1, dt: 1, until: 1, ...options });
const ball = (position, velocity) => rigidBody({ shape: sphere({ radius: 0.4 }), position, velocity });

// Each is clear of everything at both ends of its step, and first touches at the given time, which such long steps blur.
test.each([
  [
    'a towed disk and a post',
    'collision',
    0.4 / 2.4,
    { bodies: [dot([-1.2, 0], { velocity: [2.4, 0] }), post([0, 0])] },
  ],
  [
    'two disks that swap places',
    'collision',
    0.3,
    { bodies: [-1, 1].map((x) => dot([x, 0], { velocity: [-2 * x, 0] })) },
  ],
  [
    'a disk and the image of a post',
    'collision',
    0.6 / 2.8,
    {
      domain: square(8, { periodic: [true, false] }),
      bodies: [dot([1.2, 0], { velocity: [2.8, 0] }), post([-1.4, 0])],
    },
  ],
  [
    'a paddle and a post',
    'collision',
    Math.acos(0.55 / 1.2) / PI,
    { bodies: [bar(3, { velocity: [0, 0], angularVelocity: PI }), post([0, 1.2])] },
  ],
  [
    'a paddle and a wall',
    'left-domain',
    (Math.asin(1 / Math.hypot(1.5, 0.15)) - Math.atan(0.1)) / PI,
    { bodies: [bar(3, { position: [0, 1], velocity: [0, 0], angularVelocity: PI })] },
  ],
  [
    'a disk and the core of an annulus',
    'left-domain',
    0.6 / 3,
    { domain: annulus(0.5, 2.5, 4, 16, true), bodies: [dot([-1.5, 0], { velocity: [3, 0] })] },
  ],
  [
    'a disk that goes to a wall and back',
    'left-domain',
    0.25,
    { bodies: [dot([0, 0], { velocity: (time) => [3.2 * PI * sin(2 * PI * time), 0] })] },
  ],
  [
    'a disk that stretches to a post and back',
    'collision',
    0.25,
    {
      bodies: [
        dot([0, 0], {
          velocity: [0, 0],
          angularVelocity: 0,
          deformation: ([x, y], time) => [x * (1 + sin(PI * time) ** 2), y / (1 + sin(PI * time) ** 2)],
        }),
        post([1, 0]),
      ],
    },
  ],
  [
    'a towed fibre and a post',
    'collision',
    0.3,
    {
      bodies: [
        thread(-1, { clamps: [{ where: () => true, displacement: (_, time) => [2 * time, 0] }] }),
        post([0, 0]),
      ],
    },
  ],
  [
    'two spheres',
    'collision',
    0.2,
    {
      domain: boxMesh({ min: [-2, -1, -1], max: [2, 1, 1], cells: [6, 3, 3] }),
      bodies: [ball([-1.3, 0, 0], [2.5, 0, 0]), ball([0, 0, 0], [0, 0, 0])],
    },
  ],
])('%s do not pass through each other', async (_name, code, time, options) => {
  const error = await failureOf(oneStep(options));
  expect(error?.code).toBe(code);
  expect(Math.abs(Number(/At time ([\d.]+)/.exec(error.message)[1]) - time)).toBeLessThan(0.1);
});

test('a free disk is not thrown across a bar', async () => {
  const { bodies, substeps } = await lastOf(
    oneStep({
      viscosity: 1e-4,
      density: 1e-4,
      bodies: [
        dot([0, -1], { mass: 1, initialVelocity: [0, 2] }),
        bar(3, { velocity: [0, 0], angularVelocity: 0 }),
      ],
      repulsion: { range: 0.3, strength: 50 },
    }),
  );
  expect(substeps).toBeGreaterThan(1);
  expect(bodies[0].position[1]).toBeLessThan(-0.55);
});

test.each([
  ['slides past a post', [dot([-1.2, 0.801], { velocity: [2.4, 0], angularVelocity: 0 }), post([0, 0])]],
  ['spins beside a post', [dot([0, 0.801], { velocity: [0, 0], angularVelocity: 20 }), post([0, 0])]],
  ['follows another', [-1.3, -0.499].map((x) => dot([x, 0], { velocity: [1.9, 0], angularVelocity: 0 }))],
])('a disk that %s keeps its step', async (_name, bodies) => {
  expect((await lastOf(oneStep({ bodies }))).substeps).toBe(1);
});
