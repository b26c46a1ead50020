import {
  AbortError,
  box,
  boxMesh,
  ConvergenceError,
  capsule,
  cuboid,
  disk,
  ellipse,
  gridMesh,
  rigidBody,
  solveStokes,
  sphere,
} from 'immersa';
import { describe, expect, test } from 'vitest';
import { vacantBytes } from '../../src/kernels/arena.js';
import { largestDifference } from '../random.js';

const { PI } = Math;
const square = (cells, periodic) => boxMesh({ min: [-2, -2], max: [2, 2], cells: [cells, cells], periodic });
const unitDisk = (options) => rigidBody({ shape: disk({ radius: 1 }), ...options });
const held = { velocity: [0, 0], angularVelocity: 0 };

describe('flows that the elements hold exactly', () => {
  const channel = gridMesh({
    axes: [
      [0, 0.5, 1.5, 3],
      [0, 0.2, 0.7, 1],
    ],
  });
  const poiseuille = ([, y]) => [y * (1 - y), 0];
  const viscosity = 0.3;

  test.each([
    ['an outflow', { xmax: 'outflow' }, 0],
    ['a traction', { xmax: { traction: ([, y]) => [-5, viscosity * (1 - 2 * y)] } }, 5],
  ])('Poiseuille flow leaves undisturbed through %s', async (_name, outlet, level) => {
    const flow = await solveStokes({
      domain: channel,
      viscosity,
      boundary: { xmin: { velocity: poiseuille }, ...outlet },
      solver: { rtol: 1e-12 },
    });
    const errors = flow.errors({ velocity: poiseuille, pressure: ([x]) => level + 2 * viscosity * (3 - x) });
    expect(Math.max(...Object.values(errors))).toBeLessThan(1e-9);
    expect(flow.pressureAt([1, 0.5])).toBeCloseTo(level + 4 * viscosity, 9);
  });

  test.each([1, 2, 3])('a film with a free-slip top, periodic over %i cells', async (cells) => {
    const flow = await solveStokes({
      domain: boxMesh({
        min: [0, 0, 0],
        max: [1, 1, 1],
        cells: [cells, cells, 3],
        periodic: [true, true, false],
      }),
      viscosity,
      force: [0.6, 0, -2],
      boundary: { zmax: 'free-slip' },
    });
    expect(largestDifference(flow.velocityAt([7.3, -0.2, 0.4]), [0.4 * (2 - 0.4), 0, 0])).toBeLessThan(1e-7);
    expect(flow.pressureAt([0.5, 0.5, 0])).toBeCloseTo(1, 6);
  });

  test('the error norms measure a known difference', async () => {
    const flow = await solveStokes({ domain: square(16), viscosity, bodies: [unitDisk()] });
    const errors = flow.errors({ velocity: ([, y]) => [y, 0], pressure: ([x]) => 9 + x });
    const secondMoment = 64 / 3 - PI / 4;
    expect(
      largestDifference(Object.values(errors), [secondMoment, 16 - PI, secondMoment].map(Math.sqrt)),
    ).toBeLessThan(1e-3);
  });
});

describe.each(['sharp', 'surface'])('with the %s coupling', (coupling) => {
  test('a held body in a fluid at rest feels its buoyancy', async () => {
    const body = rigidBody({
      shape: cuboid({ size: [1.5, 1] }),
      position: [0.1, 0.2],
      orientation: 0.3,
      ...held,
    });
    const flow = await solveStokes({
      domain: square(12),
      viscosity: 2,
      force: [0, -3],
      bodies: [body],
      coupling,
      solver: { rtol: 1e-11 },
    });
    expect(largestDifference(flow.bodies[0].hydrodynamicForce, [0, 4.5])).toBeLessThan(1e-8);
    expect(flow.errors({ velocity: [0, 0], pressure: ([, y]) => -3 * y }).pressureL2).toBeLessThan(1e-8);
  });

  test('a free body turns with a fluid in rigid rotation', async () => {
    const rotation = ([x, y, z]) => [1 + 2 * z - 3 * y, 3 * x - z, y - 2 * x];
    const flow = await solveStokes({
      domain: boxMesh({ min: [-2, -2, -2], max: [2, 2, 2], cells: [6, 6, 6] }),
      viscosity: 1,
      boundary: { all: { velocity: rotation } },
      bodies: [
        rigidBody({
          shape: capsule({ radius: 0.7, length: 1 }),
          position: [0.2, 0.1, -0.3],
          orientation: [2, 1, 0, 1],
        }),
      ],
      coupling,
    });
    expect(largestDifference(flow.bodies[0].velocity, rotation([0.2, 0.1, -0.3]))).toBeLessThan(1e-5);
    expect(largestDifference(flow.bodies[0].angularVelocity, [1, 2, 3])).toBeLessThan(1e-5);
    expect(largestDifference(flow.velocityAt([0.3, 0, 0]), rotation([0.3, 0, 0]))).toBeLessThan(1e-5);
  });
});

describe('a disk in its exact exterior flow', () => {
  // Translation along x with drag 4πμ, plus a unit spin with torque 4πμ.
  const velocity = ([x, y]) => {
    const squared = x * x + y * y;
    const along = x * (1 / squared - 1 / squared ** 2);
    return [0.5 - 0.5 * Math.log(squared) + 0.5 / squared + along * x - y / squared, along * y + x / squared];
  };
  const problem = (body, options) => ({
    domain: square(21),
    viscosity: 3,
    boundary: { all: { velocity } },
    bodies: [unitDisk(body)],
    ...options,
  });

  test.each(['fgmres', 'gmres', 'minres'])('has the exact drag and torque by %s', async (krylov) => {
    const flow = await solveStokes(problem({ velocity: [1, 0], angularVelocity: 1 }, { solver: { krylov } }));
    const { hydrodynamicForce, hydrodynamicTorque } = flow.bodies[0];
    expect(
      largestDifference(
        [...hydrodynamicForce, hydrodynamicTorque].map((load) => load / (12 * PI)),
        [-1, 0, -1],
      ),
    ).toBeLessThan(1e-4);
    expect(flow.report.iterations).toBeLessThanOrEqual(krylov === 'minres' ? 150 : 50);
    expect(flow.pressureAt([1, 0])).toBeCloseTo(6, 0);
    expect(flow.pressureAt([0, 0])).toBeNaN();
  });

  test('translation and rotation are free or prescribed independently', async () => {
    const [towed] = (await solveStokes(problem({ velocity: [1, 0], torque: 12 * PI }))).bodies;
    expect(towed.angularVelocity).toBeCloseTo(1, 3);
    expect(towed.hydrodynamicTorque).toBeCloseTo(-12 * PI, 5);
    const [spun] = (await solveStokes(problem({ force: [12 * PI, 0], angularVelocity: 1 }))).bodies;
    expect(largestDifference(spun.velocity, [1, 0])).toBeLessThan(1e-4);
  });

  test('a solve that runs out of iterations throws its history', async () => {
    const error = await solveStokes(problem({}, { solver: { maxIterations: 3 } })).catch((caught) => caught);
    expect(error).toBeInstanceOf(ConvergenceError);
    expect(error.residualHistory).toHaveLength(4);
  });

  test('progress rises to 1, an abort ends the call, and the memory comes back either way', async () => {
    const before = vacantBytes();
    const fractions = [];
    await solveStokes(problem({}, { onProgress: ({ fraction }) => fractions.push(fraction) }));
    expect(fractions).toEqual(fractions.toSorted((first, second) => first - second));
    expect([fractions[0], fractions.at(-1), fractions.length > 20]).toEqual([0, 1, true]);
    const controller = new AbortController();
    const onProgress = ({ iteration }) => iteration === 5 && controller.abort();
    await expect(solveStokes(problem({}, { signal: controller.signal, onProgress }))).rejects.toThrow(
      AbortError,
    );
    expect(vacantBytes()).toBe(before);
  });

  test('solves that run at the same time give the results that they give alone', async () => {
    const problems = [0, 0.1, 0.2].map((y) => problem({ position: [0, y] }));
    const alone = [];
    for (const options of problems) alone.push((await solveStokes(options)).bodies);
    expect((await Promise.all(problems.map(solveStokes))).map(({ bodies }) => bodies)).toEqual(alone);
  });
});

describe('in a periodic square', () => {
  // Sangani and Acrivos 1982: F/(μU) = 51.53 for a square array of cylinders at a solid fraction of 0.2.
  const shape = disk({ radius: Math.sqrt(3.2 / PI) });
  const domain = square(24, [true, true]);

  test.each([[[0, 0]], [[1.9, -2.3]]])(
    'a loaded disk at %j settles against a mean pressure gradient',
    async (position) => {
      const flow = await solveStokes({
        domain,
        viscosity: 1,
        bodies: [rigidBody({ shape, position, force: [0, 1] })],
      });
      expect(1 / flow.bodies[0].velocity[1]).toBeCloseTo(51.53, 1);
      expect(flow.bodies[0].hydrodynamicForce[1]).toBeCloseTo(-1, 6);
      expect(flow.velocityAt([position[0] - 4, position[1] + 4])).toEqual(
        flow.bodies[0].velocity.map((rate) => expect.closeTo(rate, 9)),
      );
      expect(flow.report.warnings).toEqual([]);
    },
  );

  test('a held disk takes all the force on the fluid', async () => {
    const flow = await solveStokes({
      domain,
      viscosity: 1,
      force: [1, 0],
      bodies: [rigidBody({ shape, ...held })],
    });
    expect(flow.bodies[0].hydrodynamicForce[0]).toBeCloseTo(12.8, 5);
  });

  test('a net force that nothing resists is balanced, with a warning', async () => {
    const flow = await solveStokes({
      domain,
      viscosity: 1,
      force: ([, y]) => [2 + Math.sin((PI * y) / 2), 0],
    });
    expect(flow.velocityAt([0, 1])[0]).toBeCloseTo(4 / PI ** 2, 4);
    expect(flow.report.warnings).toEqual([expect.stringContaining('mean pressure gradient of [2, 0]')]);
  });
});

test('a long channel takes no more iterations than a short one', async () => {
  const iterations = [];
  for (const length of [2, 60]) {
    const domain = boxMesh({ min: [0, 0], max: [length, 1], cells: [4 * length, 4] });
    const boundary = { xmin: { velocity: ([, y]) => [y * (1 - y), 0] }, xmax: 'outflow' };
    iterations.push((await solveStokes({ domain, viscosity: 1, boundary })).report.iterations);
  }
  expect(iterations[1]).toBeLessThanOrEqual(iterations[0] + 2);
});

test.each([
  ['closed', 'no-slip'],
  ['open', 'outflow'],
])('gravity does not swamp a slow motion in a %s tank of water', async (_name, ymax) => {
  const speed = 1e-7;
  const drags = [];
  for (const force of [undefined, [0, -9810]]) {
    const { bodies } = await solveStokes({
      domain: boxMesh({ min: [0, 0], max: [0.1, 0.1], cells: [16, 16] }),
      viscosity: 1e-3,
      force,
      boundary: { ymax },
      bodies: [
        rigidBody({ shape: disk({ radius: 0.02 }), position: [0.05, 0.05], ...held, velocity: [speed, 0] }),
      ],
    });
    drags.push(bodies[0].hydrodynamicForce[0]);
  }
  expect(drags[1] / drags[0]).toBeCloseTo(1, 3);
});

test.each([
  [
    'an inlet between the nodes',
    /misses 100% of the flux/,
    { boundary: { xmin: { velocity: ([, y]) => [Math.abs(y - 0.125) < 0.1 ? 1 : 0, 0] }, xmax: 'outflow' } },
  ],
  [
    'a narrow gap at a wall',
    /less than half a cell from a wall/,
    { bodies: [unitDisk({ position: [0, 0.95] })] },
  ],
  [
    'a narrow gap to an image',
    /less than half a cell/,
    { domain: square(8, [true, true]), bodies: [rigidBody({ shape: disk({ radius: 1.95 }) })] },
  ],
  [
    'a coarse body',
    /less than one cell per radius/,
    { bodies: [rigidBody({ shape: disk({ radius: 0.4 }) })] },
  ],
])('%s gets a warning', async (_name, warning, options) => {
  const { report } = await solveStokes({ domain: square(8), viscosity: 1, ...options });
  expect(report.warnings).toEqual([expect.stringMatching(warning)]);
});

test('a lid does not leak through its corners on a graded grid', async () => {
  const axis = [0, 0.05, 0.2, 0.5, 1];
  const flow = await solveStokes({
    domain: gridMesh({ axes: [axis, axis] }),
    viscosity: 1,
    boundary: { ymax: { velocity: [1, 0] } },
  });
  expect(flow.report.warnings).toEqual([]);
  expect(flow.velocityAt([1, 0.9])).toEqual([0, 0]);
  expect(flow.velocityAt([0.5, 0.4])[0]).toBeLessThan(-0.1);
});

test('bodies thinner or smaller than a cell still solve, with a warning', async () => {
  const plate = rigidBody({ shape: ellipse({ semiAxes: [1, 0.02] }), orientation: 0.5, force: [1, 0] });
  const speck = rigidBody({ shape: disk({ radius: 0.03 }), position: [1.3, -1.2], torque: 1 });
  const flow = await solveStokes({ domain: square(16), viscosity: 1, bodies: [plate, speck] });
  expect(flow.report.warnings).toEqual(
    [0, 1].map((body) => expect.stringContaining(`bodies[${body}] is thinner than a cell`)),
  );
  expect(flow.bodies[0].velocity[0]).toBeGreaterThan(0);
  expect(flow.bodies[1].angularVelocity).toBeGreaterThan(0);
});

test('a region is gridded finely at each body, and more coarsely between them', async () => {
  const bodies = [-6, 5].map((x) => rigidBody({ shape: sphere({ radius: 1 }), position: [x, 0, 0] }));
  const { mesh } = await solveStokes({
    domain: box({ min: [-9, -3, -3], max: [9, 3, 3], cellSize: 0.5 }),
    viscosity: 1,
    bodies,
  });
  const widthAt = (x) =>
    mesh.axes[0].find((plane) => plane > x) - mesh.axes[0].findLast((plane) => plane <= x);
  expect([widthAt(-6.9), widthAt(5.2)]).toEqual([expect.closeTo(0.5, 9), expect.closeTo(0.5, 9)]);
  expect(widthAt(0)).toBeGreaterThan(1);
});
