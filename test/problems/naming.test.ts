import fc from 'fast-check';
import { cuboid, disk, ellipse, mobility, rigidBody, solveNavierStokes, solveStokes } from 'immersa';
import { expect, test } from 'vitest';
import { largestDifference } from '../random.js';
import { square } from '../runs.js';

// What must not matter to a steady solve: the order of the bodies, and which periodic image names each.

const PERIOD = 4;
const SHAPES = [disk({ radius: 0.8 }), ellipse({ semiAxes: [0.8, 0.15] }), cuboid({ size: [1.1, 1.1] })];
const CENTRES = [
  [-0.9, -0.9],
  [0.9, -0.9],
  [0.9, 0.9],
];
const solver = { rtol: 1e-10 };

const between = (least, most) =>
  fc.noBias(fc.integer({ min: 0, max: 1e6 })).map((k) => least + ((most - least) * k) / 1e6);
const pair = (entry) => fc.tuple(entry, entry);

/** Three bodies that come near one another, the same in another order and under other names, and their domain. */
const cases = fc
  .record({
    simplices: fc.boolean(),
    origin: pair(between(-2, 2)),
    order: fc.shuffledSubarray([0, 1, 2], { minLength: 3 }),
    each: fc.array(
      fc.record({
        shape: fc.constantFrom(...SHAPES),
        offset: pair(between(-0.08, 0.08)),
        orientation: between(0, Math.PI),
        force: pair(between(-1, 1)),
        image: pair(fc.integer({ min: -3, max: 3 })),
      }),
      { minLength: 3, maxLength: 3 },
    ),
  })
  .map(({ simplices, origin, order, each }) => {
    const named = (periods) =>
      each.map(({ offset, image, ...rest }, body) =>
        rigidBody({
          ...rest,
          position: offset.map((x, axis) => x + origin[axis] + CENTRES[body][axis] + periods * image[axis]),
        }),
      );
    const problem = { domain: square(10, { periodic: [true, true], simplices }), viscosity: 1, solver };
    return { problem, order, bodies: named(0), renamed: order.map((body) => named(PERIOD)[body]) };
  });

/** With each body's number in the first order. A warning about several names whichever comes first. */
const warningsOf = ({ report }, order = [0, 1, 2]) =>
  report.warnings
    .map((text) =>
      text
        .replace(/bodies\[(\d)\](, like)?/, (_, body, like) => like ?? `bodies[${order[body]}]`)
        .replace(/\[.*,.*\]/, ''),
    )
    .sort();

const gradient = [
  [0, 1],
  [0, 0],
];

test.each([
  ['solveStokes', solveStokes, {}],
  ['solveStokes in a sheared period', solveStokes, { ambient: { gradient } }],
  ['solveNavierStokes', solveNavierStokes, { density: 2 }],
])('%s gives the same motions, loads and warnings', async (_name, solve, options) => {
  const numbersOf = ({ position, velocity, angularVelocity, hydrodynamicForce, stresslet }) => [
    velocity[0] - ('ambient' in options ? position[1] : 0),
    velocity[1],
    angularVelocity,
    ...hydrodynamicForce,
    ...stresslet.flat(),
  ];
  await fc.assert(
    fc.asyncProperty(cases, async ({ problem, order, bodies, renamed }) => {
      const first = await solve({ ...problem, ...options, bodies });
      const second = await solve({ ...problem, ...options, bodies: renamed });
      const expected = order.flatMap((body) => numbersOf(first.bodies[body]));
      expect(largestDifference(second.bodies.flatMap(numbersOf), expected)).toBeLessThan(
        1e-6 * Math.hypot(...expected),
      );
      expect(warningsOf(second, order)).toEqual(warningsOf(first));
    }),
    { seed: 1, numRuns: 5, endOnFailure: true },
  );
});

test('mobility gives the same matrix and warnings', async () => {
  await fc.assert(
    fc.asyncProperty(cases, async ({ problem, order, bodies, renamed }) => {
      const first = await mobility({ ...problem, bodies });
      const second = await mobility({ ...problem, bodies: renamed });
      const modes = order.flatMap((body) => [0, 1, 2].map((mode) => 3 * body + mode));
      const expected = first.mobility.selection(modes, modes).to1DArray();
      expect(largestDifference(second.mobility.to1DArray(), expected)).toBeLessThan(
        1e-6 * Math.hypot(...expected),
      );
      expect(warningsOf(second, order)).toEqual(warningsOf(first));
    }),
    { seed: 2, numRuns: 3, endOnFailure: true },
  );
});
