import { capsule, disk, ellipse, halfSpace, rigidBody, solveStokes, sphere } from 'immersa';
import { expect, test } from 'vitest';
import { farFromWall, nearWall } from '../../src/thermal/wall-limits.js';
import { normalDrag, normalTorque } from '../../verification/support/bispherical.js';
import { lastOf } from '../runs.js';

const [viscosity, radius] = [1.9, 0.6];

/** Jeffrey and Onishi's mobilities of a disk at a gap in radii: along the wall, toward it, and in rotation. */
function ofDisk(gap: number): number[] {
  const alpha = Math.acosh(1 + gap);
  return [alpha, alpha - Math.tanh(alpha), Math.tanh(alpha) / radius ** 2].map(
    (rate) => rate / (4 * Math.PI * viscosity),
  );
}

/** One short step of a disk from a table, under unit loads. */
const pushed = (gap, options = {}, body = {}) =>
  lastOf({
    domain: halfSpace(),
    viscosity,
    bodies: [
      rigidBody({
        shape: disk({ radius }),
        position: [0, radius * (1 + gap)],
        force: [1, 1],
        torque: 1,
        ...body,
      }),
    ],
    thermal: { kT: 0, seed: 1, table: true },
    dt: 1e-6,
    until: 1e-6,
    ...options,
  });

test.each([1e-4, 0.01, 0.06, 3000, 1e6])(
  'a table has the mobility of a disk at a gap of %d radii',
  async (gap) => {
    const { bodies, report } = await pushed(gap);
    const motion = [...bodies[0].velocity, bodies[0].angularVelocity as number];
    for (const [mode, exact] of ofDisk(gap).entries())
      expect(Math.abs(motion[mode] / exact - 1)).toBeLessThan(0.01);
    expect(report.warnings).toEqual([]);
  },
);

test('a table gives the force and the torque on prescribed motions', async () => {
  const held = { velocity: [2, null], angularVelocity: 3, force: [0, 1], torque: undefined };
  const [body] = (await pushed(0.02, {}, held)).bodies;
  const [slide, , roll] = ofDisk(0.02);
  expect((body.hydrodynamicForce[0] * slide) / 2).toBeCloseTo(-1, 1.7);
  expect(body.hydrodynamicForce[1]).toBeCloseTo(-1, 10);
  expect(((body.hydrodynamicTorque as number) * roll) / 3).toBeCloseTo(-1, 1.7);
});

const pulled = (shape, position, options = {}) =>
  solveStokes({
    domain: halfSpace(),
    viscosity,
    bodies: [rigidBody({ shape, position, force: position.map(Math.sign) })],
    ...options,
  });

test('the default grid takes a disk at a gap of 1e-4 radii', async () => {
  const { bodies } = await pulled(disk({ radius }), [0, radius * 1.0001]);
  expect(Math.abs(bodies[0].velocity[1] / ofDisk(1e-4)[1] - 1)).toBeLessThan(0.01);
});

test('facets that alone touch the wall are named, with a gap that is enough', async () => {
  const at = (z) => pulled(sphere({ radius: 1 }), [0, 0, z], { cellSize: 0.5 });
  await expect(at(1.001)).rejects.toThrow(
    /clears the wall by 0\.001, but the flat facets.* at least 0\.0017/,
  );
  await expect(at(0.999)).rejects.toThrow(/touches or lies outside/);
  const { bodies } = await pulled(disk({ radius: 1 }), [0, 1.0001], { cellSize: 0.4 });
  expect(bodies[0].velocity[1]).toBeGreaterThan(0);
});

test('the drift is kT dN/dh in a gap narrower than the usual probe', async () => {
  const [gap, kT] = [0.004, 1e-3];
  const slope = (ofDisk(1.001 * gap)[1] - ofDisk(0.999 * gap)[1]) / (0.002 * gap * radius);
  const drifts = [];
  for (const seed of [1, 2, 3, 4, 5, 6]) {
    const rate = async (drift) =>
      (await pushed(gap, { thermal: { kT, seed, drift, table: true } })).bodies[0].velocity[1];
    drifts.push((await rate(true)) - (await rate(false)));
  }
  // The probe goes up as often as down.
  expect((Math.min(...drifts) + Math.max(...drifts)) / (2 * kT * slope)).toBeCloseTo(1, 2);
});

/** The mobility of a sphere, from the force on it in sliding, and the torques in sliding and in rolling, over Stokes's. */
function ofSphere(height: number, [slide, coupling, roll]: number[]): Float64Array {
  const drag = 6 * Math.PI * viscosity * radius;
  const torque = 8 * Math.PI * viscosity * radius ** 3;
  const [a, b, c] = [slide * drag, (coupling * torque) / radius, roll * torque];
  const [x, y, z] = [c, b, a].map((entry) => entry / (a * c - b * b));
  const [normal, spin] = [1 / (drag * normalDrag(height)), 1 / (torque * normalTorque(height))];
  // biome-ignore format: the rows of a matrix
  return Float64Array.of(
    x, 0, 0, 0, y, 0,
    0, x, 0, -y, 0, 0,
    0, 0, normal, 0, 0, 0,
    0, -y, 0, z, 0, 0,
    y, 0, 0, 0, z, 0,
    0, 0, 0, 0, 0, spin,
  );
}

test('the asymptotes carry a sphere from one row of Goldman, Cox and Brenner to another', () => {
  const [wide, narrow] = [0.3, 0.08].map(Math.cosh);
  const known = { gap: (wide - 1) * radius, mobility: ofSphere(wide, [2.6475, 0.14552, 1.6996]) };
  const found = nearWall({ dim: 3, viscosity, radius }, known, (narrow - 1) * radius);
  for (const [at, exact] of ofSphere(narrow, [4.0223, 0.38494, 2.6793]).entries())
    expect(Math.abs(found[at] - exact)).toBeLessThanOrEqual(1e-3 * Math.abs(exact));
});

test("far from the wall, a sphere's mobility changes as Brenner's does", () => {
  const [low, high] = [100, 300].map((height) => farFromWall(3, viscosity, height * radius)[2]);
  const exact = (1 / normalDrag(300) - 1 / normalDrag(100)) / (6 * Math.PI * viscosity * radius);
  expect((high - low) / exact).toBeCloseTo(1, 3);
});

const oval = (height, options = {}) =>
  pushed(
    0,
    {
      domain: halfSpace({ cellSize: 0.4 }),
      thermal: { kT: 0.1, seed: 1, table: { directions: 4 } },
      ...options,
    },
    { shape: ellipse({ semiAxes: [1, 0.5] }), position: [0, height], orientation: 0 },
  );

test('another shape warns below the rows, and each run has the warnings of its own rows alone', async () => {
  const before = await oval(30);
  const warnings = (await oval(0.505)).report.warnings.join('\n');
  expect(warnings).toMatch(/nearer to the wall than the lowest row/);
  expect(warnings).toMatch(/In thermal\.table, at a gap of 0\.03\d*: .*gap/);
  expect(warnings).toMatch(/Raise thermal\.table\.directions/);
  const after = await oval(30);
  expect(after.report.warnings).toEqual(before.report.warnings);
  expect(after.bodies).toEqual(before.bodies);
});

/** The error of a table in the speed at which a tilted capsule leaves the wall, just below the lowest row. */
async function errorOfCapsule(directions: number, orientation: number) {
  const position = [0, 1.069 + Math.abs(Math.sin(orientation))];
  const body = { shape: capsule({ radius: 1, length: 2 }), position, orientation, force: [0, 1], torque: 0 };
  const table = await pushed(0, { cellSize: 0.3, thermal: { kT: 0, seed: 1, table: { directions } } }, body);
  const solved = await pushed(0, { cellSize: 0.3, thermal: undefined }, body);
  const stated = /may be (\d+)% off/.exec(table.report.warnings.join())?.[1] ?? 0;
  return {
    error: Math.abs(table.bodies[0].velocity[1] / solved.bodies[0].velocity[1] - 1),
    stated: Number(stated) / 100,
  };
}

test.each([0.025, -0.13, 3.2])(
  'a table follows a capsule that lies nearly flat, at a tilt of %d',
  async (tilt) => {
    expect((await errorOfCapsule(24, tilt)).error).toBeLessThan(0.03);
  },
);

test('with too few directions, the warning does not understate the error', async () => {
  for (const tilt of [0.03, 0.1, 0.25]) {
    const { error, stated } = await errorOfCapsule(8, tilt);
    expect(stated).toBeGreaterThan(error);
  }
});

test('a table reports its progress, and is not built again for another height, seed, force or dt', async () => {
  const run = async (gap, options, body?) => {
    const seen = [];
    await pushed(gap, { viscosity: 3, ...options, onProgress: (progress) => seen.push(progress) }, body);
    const fractions = seen.map(({ fraction }) => fraction);
    expect(fractions).toEqual(fractions.toSorted((first, second) => first - second));
    return seen.flatMap(({ tabulated }) => tabulated ?? []);
  };
  const shares = await run(0.02, {});
  expect(new Set(shares).size).toBeGreaterThan(10);
  expect(shares.at(-1)).toBe(1);
  await oval(30);
  const other = { thermal: { kT: 1e-3, seed: 7, table: true }, dt: 5e-7 };
  expect(await run(0.04, other, { force: [2, 0] })).toEqual([]);
});
