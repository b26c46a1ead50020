import { boxMesh, disk, rigidBody, solveStokes, sphere } from 'immersa';
import { expect, test } from 'vitest';
import { shakenCube } from '../domains.js';
import { falling, lastOf, puck, square, statesOf } from '../runs.js';

const { PI, sin, exp } = Math;

/** A sine of shear between walls, which decays as exp(−π² ν t). */
const decaying = (options) => ({
  domain: boxMesh({ min: [0, 0], max: [1, 1], cells: [2, 8], periodic: [true, false] }),
  viscosity: 0.2,
  density: 2,
  initial: { velocity: ([, y]) => [sin(PI * y), 0] },
  until: 1,
  ...options,
});
const errorOf = (state) => Math.abs(state.velocityAt([0.3, 0.5])[0] - exp(-0.1 * PI ** 2 * state.time));

test('a shear wave decays with an error of second order in time', async () => {
  const [coarse, fine] = [await lastOf(decaying({ dt: 0.1 })), await lastOf(decaying({ dt: 0.05 }))];
  expect(errorOf(coarse) / errorOf(fine)).toBeGreaterThan(3.4);
  expect(fine.kineticEnergy / (0.5 * exp(-0.2 * PI ** 2))).toBeCloseTo(1, 1);
});

test('step control lengthens the steps up to maxDt, and lands on the end', async () => {
  const states = await statesOf(decaying({ dt: 0.005, stepControl: { tolerance: 0.01, maxDt: 0.08 } }));
  expect(Math.max(...states.map(({ dt }) => dt))).toBe(0.08);
  expect(states.at(-1).time).toBe(1);
  expect(errorOf(states.at(-1))).toBeLessThan(2e-3);
});

test('step control follows a prescribed motion in the Stokes limit', async () => {
  const { bodies } = await lastOf({
    domain: square(5),
    viscosity: 1,
    bodies: [puck({ velocity: (time) => [Math.cos(time), 0] })],
    dt: 0.1,
    until: 2.5,
    stepControl: { tolerance: 0.01 },
  });
  expect(Math.abs(bodies[0].position[0] - sin(2.5))).toBeLessThan(0.04);
});

test.each([
  [0.4, 1, [0.4, 0.8, 1]],
  [0.3333333, 1, [0.3333333, 0.6666666, 0.9999999]],
  [0.3333334, 1, [0.3333334, 0.6666668, 1.0000002]],
  [1, 1e-7, [1e-7]],
])('steps of %f until %f come at %j', async (dt, until, times) => {
  const states = await statesOf(decaying({ dt, until }));
  expect(states.map(({ time }) => time)).toEqual(times.map((time) => expect.closeTo(time, 12)));
  expect(errorOf(states.at(-1))).toBeLessThan(0.06);
});

test('progress has the time and the seconds left, and never falls', async () => {
  const reports = [];
  await statesOf(decaying({ dt: 0.25, onProgress: (progress) => reports.push(progress) }));
  expect([...new Set(reports.map(({ time }) => time))]).toEqual([0, 0.25, 0.5, 0.75, 1]);
  expect(reports.every(({ time, fraction }) => fraction === time)).toBe(true);
  expect(reports.slice(0, -1).every(({ time, secondsLeft }) => secondsLeft > 0 === time > 0)).toBe(true);
  expect(reports.at(-1)).toEqual({ stage: 'done', fraction: 1, time: 1, secondsLeft: 0 });
});

test('in the Stokes limit a body moves as solveStokes has it, and its density is the excess', async () => {
  const problem = { domain: square(8), viscosity: 2 };
  const state = await lastOf({
    ...problem,
    gravity: [0, -3],
    bodies: [puck({ density: 2 })],
    dt: 1e-3,
    until: 1e-3,
  });
  const steady = await solveStokes({ ...problem, bodies: [puck({ force: [0, -6 * PI * 0.49] })] });
  expect(state.bodies[0].velocity[1] / steady.bodies[0].velocity[1]).toBeCloseTo(1, 2);
});

const settling = async (options) =>
  (await lastOf(falling({ domain: square(10), bodies: [puck({ density: 3 })], until: 0.1, ...options })))
    .bodies[0].velocity[1];
let sharp = null;

test.each([
  ['the surface coupling', { coupling: 'surface' }, 0.15],
  ['the volume coupling', { coupling: 'volume' }, 0.15],
  ['the stress coupling', { coupling: 'stress' }, 0.15],
  ['triangles', { domain: shakenCube(2, 8, 2, true, 0.15) }, 0.03],
  ['quadrilaterals', { domain: shakenCube(2, 8, 2, false, 0.15) }, 0.03],
])('a disk settles alike with %s', async (_name, options, tolerance) => {
  sharp ??= settling({});
  expect(Math.abs((await settling(options)) / (await sharp) - 1)).toBeLessThan(tolerance);
});

test('a sphere settles alike on tetrahedra and on a grid', async () => {
  const speeds = [];
  for (const simplices of [false, true]) {
    const domain = boxMesh({ min: [-2, -2, -2], max: [2, 2, 2], cells: [4, 4, 4], simplices });
    const bodies = [rigidBody({ shape: sphere({ radius: 1.1 }), density: 3 })];
    speeds.push(await settling({ domain, bodies, gravity: [0, -10, 0], until: 0.05 }));
  }
  expect(speeds[1] / speeds[0]).toBeCloseTo(1, 1);
  // Walls and viscosity can only slow it beside a sphere in an ideal fluid, whose added mass is a half.
  expect(-speeds[0]).toBeLessThan((0.05 * 10 * 2) / 3.5);
});

test('a run in SI units at the scale of microns is the same run', async () => {
  const run = (length, time, mass) =>
    lastOf({
      domain: boxMesh({ min: [-2 * length, -2 * length], max: [2 * length, 2 * length], cells: [6, 6] }),
      viscosity: (0.5 * mass) / time,
      density: mass / length ** 2,
      gravity: [0, (-10 * length) / time ** 2],
      bodies: [
        rigidBody({
          shape: disk({ radius: 0.7 * length }),
          position: [0.3 * length, 0.4 * length],
          density: (2 * mass) / length ** 2,
        }),
      ],
      tethers: [{ body: 0, at: [0.2 * length, 0], stiffness: (30 * mass) / time ** 2 }],
      dt: 0.05 * time,
      until: 0.15 * time,
    });
  // Powers of two leave the rounding as it is, and so the ties between cells.
  const [plain, small] = [await run(1, 1, 1), await run(2 ** -20, 2 ** -21, 2 ** -30)];
  expect((small.bodies[0].velocity[1] * 0.5) / plain.bodies[0].velocity[1]).toBeCloseTo(1, 4);
  expect(small.bodies[0].orientation / plain.bodies[0].orientation).toBeCloseTo(1, 3);
  expect(small.report.iterations).toBeLessThan(1.3 * plain.report.iterations);
});

test.each([false, true])('long cells at an outflow cost few iterations; triangles: %s', async (simplices) => {
  const states = await statesOf({
    domain: boxMesh({ min: [0, 0], max: [4, 1], cells: [8, 8], simplices }),
    viscosity: 1e-4,
    density: 1,
    force: ([x, y], time) => [sin(5 * x * y + 9 * time), 0],
    boundary: { xmax: 'outflow' },
    dt: 0.02,
    until: 0.08,
  });
  expect(states[3].report.iterations).toBeLessThan(30);
});

test('slivers of fluid cost few iterations in the inertial limit', async () => {
  const states = await statesOf(
    falling({ domain: square(16), viscosity: 1e-8, bodies: [puck({ velocity: [1, 0.3] })], until: 0.2 }),
  );
  // The step iterates on convection, and its last solve gives the iterations for six digits.
  const { residual, residualHistory } = states[3].report;
  expect((6 * (residualHistory.length - 1)) / -Math.log10(residual)).toBeLessThan(50);
});
