import { box, boxMesh, disk, ellipse, mobility, rigidBody, solveStokes, sphere } from 'immersa';
import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { largestDifference } from '../random.js';

test('a sphere in a box has the resistance of the method of fundamental solutions', async () => {
  const { resistance, report } = await mobility({
    domain: box({ min: [-4, -4, -4], max: [4, 4, 4] }),
    viscosity: 2,
    bodies: [rigidBody({ shape: sphere({ radius: 1 }) })],
    cellSize: 0.4,
  });
  const reference = [0, 1, 2, 3, 4, 5].map((mode) => 2 * Math.PI * (mode < 3 ? 6 * 1.854319 : 8 * 1.011187));
  const relative = resistance.clone().divRowVector(reference);
  expect(largestDifference(relative.to1DArray(), Matrix.eye(6).to1DArray())).toBeLessThan(2e-3);
  expect(report).toMatchObject({ solves: 6, warnings: [] });
  expect(report.iterations).toBeLessThanOrEqual(25);
});

const pair = (scale, motions = [{}, {}]) => ({
  domain: box({ min: [-4 * scale, -3 * scale], max: [5 * scale, 3 * scale], cellSize: 0.2 * scale }),
  bodies: [
    rigidBody({
      shape: ellipse({ semiAxes: [1.2 * scale, 0.6 * scale] }),
      position: [-scale, 0.5 * scale],
      orientation: 0.7,
      ...motions[0],
    }),
    rigidBody({ shape: disk({ radius: 0.8 * scale }), position: [1.5 * scale, -0.4 * scale], ...motions[1] }),
  ],
});

test('for two bodies the matrices are symmetric, definite, and predict prescribed and free solves', async () => {
  const result = await mobility({ ...pair(1), viscosity: 1 });
  const { resistance } = result;
  expect(largestDifference(resistance.to1DArray(), resistance.transpose().to1DArray())).toBeLessThan(1e-8);
  expect(Math.min(...new EigenvalueDecomposition(resistance).realEigenvalues)).toBeGreaterThan(0);

  const input = Matrix.columnVector([1, -2, 0.5, 0.3, 1, -1]);
  const towed = await solveStokes({
    ...pair(1, [
      { velocity: [1, -2], angularVelocity: 0.5 },
      { velocity: [0.3, 1], angularVelocity: -1 },
    ]),
    viscosity: 1,
  });
  const loads = towed.bodies.flatMap((body) => [...body.hydrodynamicForce, body.hydrodynamicTorque]);
  expect(largestDifference(loads, resistance.mmul(input).neg().to1DArray())).toBeLessThan(1e-4);
  const pushed = await solveStokes({
    ...pair(1, [
      { force: [1, -2], torque: 0.5 },
      { force: [0.3, 1], torque: -1 },
    ]),
    viscosity: 1,
  });
  const motions = pushed.bodies.flatMap((body) => [...body.velocity, body.angularVelocity]);
  expect(largestDifference(motions, result.mobility.mmul(input).to1DArray())).toBeLessThan(1e-8);
});

test('units change neither the scaled answer nor the iterations', async () => {
  const [scale, viscosity] = [3e-9, 8.9e-4];
  const unit = await mobility({ ...pair(1), viscosity: 1 });
  const si = await mobility({ ...pair(scale), viscosity });
  const lengths = [1, 1, scale, 1, 1, scale];
  const rescaled = si.resistance.divRowVector(lengths).divColumnVector(lengths).div(viscosity);
  expect(largestDifference(rescaled.to1DArray(), unit.resistance.to1DArray())).toBeLessThan(1e-7);
  expect(Math.abs(si.report.iterations - unit.report.iterations)).toBeLessThanOrEqual(1);
});

test.each([
  ['sharp', 1e-3],
  ['surface', 5e-2],
])(
  'a periodic array has the drag of Sangani and Acrivos with the %s coupling',
  async (coupling, tolerance) => {
    const { resistance } = await mobility({
      domain: boxMesh({ min: [0, 0], max: [1, 1], cells: [32, 32], periodic: [true, true] }),
      viscosity: 1,
      bodies: [rigidBody({ shape: disk({ radius: Math.sqrt(0.1 / Math.PI) }), position: [0.9, 0.5] })],
      coupling,
    });
    expect(Math.abs(resistance.get(0, 0) / 24.83 - 1)).toBeLessThan(tolerance);
  },
);
