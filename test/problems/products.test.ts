import {
  box,
  disk,
  ellipse,
  mobility,
  mobilityProduct,
  periodicBox,
  resistanceProduct,
  rigidBody,
  sphere,
  unbounded,
} from 'immersa';
import { Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { largestDifference } from '../random.js';

const bodies = [
  rigidBody({
    shape: ellipse({ semiAxes: [1, 0.6] }),
    position: [-1.3, 0.2],
    orientation: 0.5,
    velocity: [9, 9],
  }),
  rigidBody({ shape: disk({ radius: 0.7 }), position: [1.1, -0.4], torque: 3 }),
];
const vector = [1, -2, 0.5, 0.3, 0.7, -1];

test.each([
  ['a box', box({ min: [-4, -3], max: [4, 3] })],
  ['a periodic box', periodicBox({ size: [6, 5] })],
])('in %s, one solve gives the mobility times a vector', async (_, domain) => {
  const problem = { domain, viscosity: 2, bodies, cellSize: 0.2 };
  const expected = (await mobility(problem)).mobility.mmul(Matrix.columnVector(vector)).to1DArray();
  const { motions, loads, report, errorEstimate } = await mobilityProduct({ ...problem, loads: vector });
  expect(largestDifference(motions, expected)).toBeLessThan(1e-7);
  expect([loads, report.solves, errorEstimate]).toEqual([vector, 1, Number.NaN]);
});

test.each([
  ['a box', box({ min: [-4, -3], max: [4, 3] })],
  ['a periodic box', periodicBox({ size: [6, 5] })],
])('in %s, one solve gives the resistance times a vector', async (_, domain) => {
  const problem = { domain, viscosity: 2, bodies, cellSize: 0.2 };
  const expected = (await mobility(problem)).resistance.mmul(Matrix.columnVector(vector)).to1DArray();
  const { loads, report } = await resistanceProduct({ ...problem, motions: Matrix.columnVector(vector) });
  expect(largestDifference(loads, expected)).toBeLessThan(1e-4);
  expect(report.solves).toBe(1);
});

test('a micron sphere held in an unbounded stream and shear feels what Stokes and Faxén say', async () => {
  const [radius, viscosity, speed, rate] = [1e-6, 1e-3, 2e-6, 3];
  const { loads, stresslets, errorEstimate } = await resistanceProduct({
    domain: unbounded(),
    viscosity,
    bodies: [rigidBody({ shape: sphere({ radius }), position: [0, radius, 0] })],
    ambient: {
      velocity: [speed, 0, 0],
      gradient: [
        [0, rate, 0],
        [0, 0, 0],
        [0, 0, 0],
      ],
    },
    tolerance: 2e-2,
  });
  const errors = [
    loads[0] / (-6 * Math.PI * viscosity * radius * (speed + rate * radius)),
    loads[5] / (4 * Math.PI * viscosity * radius ** 3 * rate),
    stresslets[0][1][0] / ((10 / 3) * Math.PI * viscosity * radius ** 3 * rate),
  ].map((ratio) => Math.abs(ratio - 1));
  expect(Math.max(...errors)).toBeLessThan(5e-3);
  expect(errorEstimate).toBeLessThan(2e-2);
});

test.each([undefined, { velocity: [1000, 0] }])(
  'the estimate for a dense array is relative to its small motion, in %j',
  async (ambient) => {
    const side = Math.sqrt(Math.PI / 0.7);
    const { motions, errorEstimate } = await mobilityProduct({
      domain: periodicBox({ size: [side, side] }),
      viscosity: 1,
      bodies: [rigidBody({ shape: disk({ radius: 1 }) })],
      loads: [0, 13519.15, 0],
      ambient,
    });
    expect(errorEstimate).toBeLessThan(1e-3);
    expect(Math.abs(motions[1] - 1)).toBeLessThan(2 * errorEstimate);
  },
);

test('the far walls of an unbounded fluid do not slow a loaded sphere', async () => {
  const { motions } = await mobilityProduct({
    domain: unbounded({ cellSize: 0.5 }),
    viscosity: 1,
    bodies: [rigidBody({ shape: sphere({ radius: 1 }) })],
    loads: [0, 6 * Math.PI, 0, 0, 0, 0],
  });
  expect(Math.abs(motions[1] - 1)).toBeLessThan(5e-3);
});

test('without a vector, a product takes what the bodies carry, and it warns of what it cannot use', async () => {
  const problem = { domain: box({ min: [-4, -3], max: [4, 3] }), viscosity: 2, cellSize: 0.4 };
  const bare = bodies.map(({ shape, position, orientation }) => rigidBody({ shape, position, orientation }));
  const [pushed, towed] = [
    await mobilityProduct({ ...problem, bodies }),
    await resistanceProduct({ ...problem, bodies }),
  ];
  const expected = await mobilityProduct({ ...problem, bodies: bare, loads: [0, 0, 0, 0, 0, 3] });
  expect(pushed.motions).toEqual(expected.motions);
  expect(towed.loads).toEqual(
    (await resistanceProduct({ ...problem, bodies: bare, motions: [9, 9, 0, 0, 0, 0] })).loads,
  );
  const ignored = ({ report }) => report.warnings.filter((warning) => warning.includes('ignored'));
  expect(ignored(expected)).toEqual([]);
  expect(ignored(pushed)).toEqual([expect.stringMatching(/velocity .* of bodies\[0\] is ignored/)]);
  expect(ignored(towed)).toEqual([expect.stringMatching(/torque of bodies\[1\] is ignored/)]);
  expect(ignored(await mobilityProduct({ ...problem, bodies, loads: vector }))[0]).toMatch(
    /loads takes its place/,
  );
});

test.each([
  [
    /but has 4. For each body in turn, give 2 for its force and then 1 for its torque/,
    { loads: [1, 0, 0, 1] },
  ],
  [/loads \(3 for each body\) must have 6 /, { loads: [1, 2, 3] }],
  [/loads.*finite/, { loads: vector.with(2, Number.NaN) }],
  [/motions/, { motions: vector }],
  [
    /trace of 1/,
    {
      ambient: {
        gradient: [
          [1, 0],
          [0, 0],
        ],
      },
    },
  ],
  [/gradient must be 2 rows/, { ambient: { gradient: [0, 1, 0, 0] } }],
  [/constant viscosity/, { ambient: { velocity: [1, 0] }, viscosity: () => 1 }],
])('is refused: %s', async (message, options) => {
  const domain = box({ min: [-4, -3], max: [4, 3] });
  await expect(mobilityProduct({ domain, viscosity: 1, bodies, ...options })).rejects.toThrow(message);
});
