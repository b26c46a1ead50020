import {
  box,
  cuboid,
  disk,
  halfSpace,
  mobility,
  mobilityProduct,
  periodicBox,
  resistanceProduct,
  rigidBody,
  solveStokes,
} from 'immersa';
import { Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { extrapolate } from '../../src/problems/extrapolation.js';
import { mobilityDistance } from '../../src/problems/mobility.js';
import { errorOf } from '../../verification/error-estimates.js';
import { planeResistance } from '../../verification/support/boundary-elements.js';
import { filleted, placed, rectangle } from '../../verification/support/plane-cases.js';

const { PI } = Math;
const unitDisk = (position, rest = {}) => rigidBody({ shape: disk({ radius: 1 }), position, ...rest });

/** A disk that nearly plugs a channel, and its drag by lubrication theory, which is off by about the gap. */
function plug(gap) {
  return {
    problem: {
      domain: box({ min: [-1 - gap, -3], max: [1 + gap, 3] }),
      viscosity: 1,
      bodies: [unitDisk([0, 0])],
    },
    drag: (9 * PI * Math.SQRT2) / gap ** 2.5,
  };
}

test('a row of disks that nearly closes a periodic box has the drag of lubrication theory', async () => {
  const [gap, pitch] = [0.02, 2.02];
  const { resistance, errorEstimate, report } = await mobility({
    domain: periodicBox({ size: [2 * pitch, 8] }),
    viscosity: 1,
    bodies: [unitDisk([-pitch / 2, 0]), unitDisk([pitch / 2, 0])],
    tolerance: 5e-2,
  });
  expect(Math.abs(resistance.get(1, 1) / ((2.25 * PI * pitch ** 2) / gap ** 2.5) - 1)).toBeLessThan(1e-2);
  expect(errorEstimate).toBeLessThan(5e-2);
  expect(report.warnings).toEqual([]);
});

test('a plug has that drag on a single grid, and whatever rtol comes with a tolerance', async () => {
  const { problem, drag } = plug(0.004);
  const single = await mobility({ ...problem, tolerance: 0.1, memory: 1 });
  const loose = await mobilityProduct({
    ...problem,
    loads: [0, drag, 0],
    tolerance: 5e-2,
    solver: { rtol: 1e-3 },
  });
  expect(Math.abs(single.resistance.get(1, 1) / drag - 1)).toBeLessThan(3e-2);
  expect(Math.abs(loose.motions[1] - 1)).toBeLessThan(2e-2);
});

test('a flow gives the speed of a plug, which is a billionth of that in open fluid', async () => {
  const { problem, drag } = plug(0.001);
  const { bodies, report } = await solveStokes({
    ...problem,
    bodies: [unitDisk([0, 0], { force: [0, drag] })],
  });
  expect(Math.abs(bodies[0].velocity[1] - 1)).toBeLessThan(5e-3);
  expect(report.warnings).toEqual([]);
});

test('levels that agree by chance do not hide the error at a corner', () => {
  // The relative errors in the torque of a turned square, on grids of 6 to 32 cells per radius.
  const errors = [7.3e-3, 3.5e-3, 1.6e-3, 1.1e-3, 1.2e-3, 1.5e-3];
  const levels = [6, 8, 12, 16, 24, 32].map((cells, level) => ({
    cellSize: 1 / cells,
    values: Matrix.diag([1 + errors[level]]),
    roughness: 1 / cells,
  }));
  const { values, errorEstimate } = extrapolate(levels, mobilityDistance);
  expect(Math.abs(values.get(0, 0) - 1)).toBeLessThan(errorEstimate);
});

const walls = { domain: box({ min: [-4, -4], max: [4, 4] }), around: { wall: rectangle([-4, -4], [4, 4]) } };

test.each([
  [0.02, 3e-3],
  [0.05, 5e-3],
])('a square with corners rounded to %d meets a tolerance of %d', async (radius, tolerance) => {
  const corners = rectangle([radius - 1, radius - 1], [1 - radius, 1 - radius]).map((side) => side(0));
  const { shape, sides } = filleted(corners, radius, PI / 16, false);
  const bodies = [rigidBody({ shape, orientation: 0.4 })];
  const { resistance, errorEstimate } = await mobility({
    domain: walls.domain,
    viscosity: 1,
    bodies,
    tolerance,
  });
  expect(errorEstimate).toBeLessThan(tolerance);
  expect(errorOf(resistance, planeResistance([placed(sides, [0, 0], 0.4)], walls.around))).toBeLessThan(
    errorEstimate,
  );
});

test('a gap between a corner and the end of a face is found and resolved', async () => {
  const poses = [
    [[-1, -0.8], 0],
    [[0.01 + Math.SQRT2, 0], PI / 4],
  ];
  const { loads, report } = await resistanceProduct({
    domain: walls.domain,
    viscosity: 1,
    bodies: poses.map(([position, orientation]) =>
      rigidBody({ shape: cuboid({ size: [2, 2] }), position, orientation }),
    ),
    motions: [1, 0, 0, 0, 0, 0],
    tolerance: 5e-2,
  });
  const outlines = poses.map(([position, angle]) => placed(rectangle([-1, -1], [1, 1]), position, angle));
  expect(Math.abs(loads[0] / planeResistance(outlines, walls.around).get(0, 0) - 1)).toBeLessThan(2e-2);
  expect(report.warnings).toEqual([]);
});

test('a disk far from a wall has its exact drag, or an estimate that counts the far walls of the grid', async () => {
  const at = async (height) => {
    const result = await mobility({ domain: halfSpace(), viscosity: 1, bodies: [unitDisk([0, height])] });
    expect(Math.abs((result.resistance.get(0, 0) * Math.acosh(height)) / (4 * PI) - 1)).toBeLessThan(
      result.errorEstimate,
    );
    return result.report.warnings;
  };
  expect(await at(1e4)).toEqual([]);
  expect(await at(1e5)).toEqual([expect.stringMatching(/not reached on grids that span/)]);
  await expect(at(1e8)).rejects.toThrow(/too far from the wall/);
});

test('three grids that agree by chance do not end the refinement of a turning plate', async () => {
  const count = 40;
  const plate = {
    kind: 'mesh',
    dim: 1,
    spaceDim: 2,
    cellType: 'line2',
    coordinates: Float64Array.from({ length: 2 * count + 2 }, (_, at) => (at % 2 ? 0 : at / count - 1)),
    cells: Int32Array.from({ length: 2 * count }, (_, at) => (at + 1) >> 1),
  };
  const { loads, errorEstimate } = await resistanceProduct({
    domain: box({ min: [-50, -50], max: [50, 50] }),
    viscosity: 1,
    coupling: 'surface',
    bodies: [rigidBody({ shape: plate, orientation: 0.05 })],
    motions: [0, 0, 1],
    tolerance: 2e-2,
    memory: 2e8,
  });
  // A plate of half-length a has the torque 2πμa².
  expect(Math.abs(loads[2] / (2 * Math.PI) - 1)).toBeLessThan(2 * errorEstimate);
});
