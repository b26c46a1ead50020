import {
  boxMesh,
  disk,
  halfSpace,
  mobility,
  periodicBox,
  rigidBody,
  slit,
  solveStokes,
  sphere,
  unbounded,
} from 'immersa';
import { Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { extrapolate } from '../../src/problems/extrapolation.js';
import { mobilityDistance } from '../../src/problems/mobility.js';

const { PI } = Math;
const unitDisk = (position) => rigidBody({ shape: disk({ radius: 1 }), position });

function expectHonest(result, tolerance, ...pairs) {
  expect(result.errorEstimate).toBeLessThanOrEqual(tolerance);
  for (const [mode, exact] of pairs)
    expect(Math.abs(result.resistance.get(mode, mode) / exact - 1)).toBeLessThan(2 * result.errorEstimate);
  expect(result.report.warnings).toEqual([]);
}

test.each([1.05, 3])(
  'a disk at height %d above a wall has the resistances of bipolar coordinates',
  async (height) => {
    const alpha = Math.acosh(height);
    const result = await mobility({ domain: halfSpace(), viscosity: 1, bodies: [unitDisk([0.3, height])] });
    expectHonest(
      result,
      1e-3,
      [0, (4 * PI) / alpha],
      [1, (4 * PI) / (alpha - Math.tanh(alpha))],
      [2, (4 * PI) / Math.tanh(alpha)],
    );
  },
);

test('a disk in a slit, and a dense periodic array, have the drags found by collocation', async () => {
  expectHonest(
    await mobility({ domain: slit({ width: 4 }), viscosity: 1, bodies: [unitDisk([0, 2])], tolerance: 1e-4 }),
    1e-4,
    [0, 99.3676],
  );
  const side = Math.sqrt(PI / 0.6);
  expectHonest(
    await mobility({
      domain: periodicBox({ size: [side, side] }),
      viscosity: 1,
      bodies: [unitDisk([7, -3])],
    }),
    1e-3,
    [0, 1763.5731],
  );
});

test("an unbounded sphere has Stokes' drag, in a mobility and in a flow", async () => {
  const body = rigidBody({ shape: sphere({ radius: 2 }), position: [5, 0, -9], force: [0, 0, 36 * PI] });
  const problem = { domain: unbounded(), viscosity: 3, bodies: [body] };
  expectHonest(await mobility({ ...problem, tolerance: 2e-2 }), 2e-2, [0, 36 * PI], [4, 192 * PI]);
  expect(
    (await solveStokes({ ...problem, cellSize: 1, solver: { rtol: 1e-4 } })).bodies[0].velocity[2],
  ).toBeCloseTo(1, 2);
});

test('a mesh is refined to a tolerance, and is otherwise left as it is', async () => {
  const problem = {
    domain: boxMesh({ min: [0, 0], max: [1, 1], cells: [8, 8], periodic: [true, true] }),
    viscosity: 1,
    bodies: [rigidBody({ shape: disk({ radius: Math.sqrt(0.2 / PI) }) })],
  };
  expectHonest(await mobility({ ...problem, tolerance: 1e-4 }), 1e-4, [0, 51.526949]);
  expect((await mobility(problem)).errorEstimate).toBeNaN();
});

test('a tolerance out of reach of the memory gives what was reached, and says so', async () => {
  const result = await mobility({
    domain: slit({ width: 4 }),
    viscosity: 1,
    bodies: [unitDisk([0, 2])],
    tolerance: 1e-7,
    memory: 6e6,
  });
  expect(result.report.warnings).toEqual([
    expect.stringMatching(/tolerance of 1e-7 was not reached within 6 MiB.*estimated error/),
  ]);
  expect(Math.abs(result.resistance.get(0, 0) / 99.3676 - 1)).toBeLessThan(2 * result.errorEstimate);
});

test.each([1.3, 2, 3.7])('extrapolation recovers a limit approached at order %d', (order) => {
  const levels = [1 / 2, 1 / 3, 1 / 4].map((cellSize) => ({
    cellSize,
    values: Matrix.diag([1 + 1e-3 * cellSize ** order, 5]),
  }));
  const result = extrapolate(levels, mobilityDistance);
  expect(result.order).toBeCloseTo(order, 2);
  expect(result.values.get(0, 0)).toBeCloseTo(1, 6);
  expect(result.errorEstimate).toBeGreaterThan(0.99e-3 / 4 ** order);
});

test.each([
  [/Stokes' paradox/, { domain: unbounded(), bodies: [unitDisk()] }],
  [/touches or lies outside/, { domain: halfSpace(), bodies: [unitDisk()] }],
  [
    /Both tolerance and cellSize/,
    { domain: halfSpace({ cellSize: 0.1 }), bodies: [unitDisk([0, 2])], tolerance: 1e-3 },
  ],
  [/tolerance must be/, { domain: halfSpace(), bodies: [unitDisk([0, 2])], tolerance: 5 }],
  [/touch or overlap/, { domain: periodicBox({ size: [1.9, 4] }), bodies: [unitDisk()] }],
])('is refused: %s', async (message, options) => {
  await expect(mobility({ viscosity: 1, ...options })).rejects.toThrow(message);
});

test.each([1.02, 1.001])(
  'a disk at a height of %d radii takes few iterations, and no warning',
  async (height) => {
    const { bodies, report } = await solveStokes({
      domain: halfSpace(),
      viscosity: 1,
      bodies: [rigidBody({ shape: disk({ radius: 1 }), position: [0, height], force: [0, 4 * Math.PI] })],
    });
    const exact = Math.acosh(height) - Math.sqrt(height ** 2 - 1) / height;
    expect(Math.abs(bodies[0].velocity[1] / exact - 1)).toBeLessThan(5e-3);
    expect(report.iterations).toBeLessThan(80);
    expect(report.warnings).toEqual([]);
  },
);
