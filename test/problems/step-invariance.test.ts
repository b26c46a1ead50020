import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { boxMesh, disk, elasticBody, ellipse, neoHookean, rigidBody } from 'immersa';
import { directForcing } from 'immersa/methods';
import { describe, expect, test } from 'vitest';
import { directory } from '../io/files.js';
import { largestDifference } from '../random.js';
import { falling, lastOf, puck, square, statesOf } from '../runs.js';

const [PERIOD, CELLS] = [4, 10];
const between = (min, max) => fc.integer({ min: 0, max: 1000 }).map((n) => min + ((max - min) * n) / 1000);
const pair = (arbitrary) => fc.tuple(arbitrary, arbitrary);
const holds = (...parts) =>
  fc.assert(fc.asyncProperty(...parts), { seed: 1, numRuns: 3, endOnFailure: true });

/** A towed disk and a free ellipse in a periodic box, fast enough for every term of convection to act. */
const scenes = fc.record({ start: pair(between(0, PERIOD)), heading: between(0, 6.28), turn: between(0, 3) });
const runOf = (
  { start: [x, y], heading, turn },
  offsets = [
    [0, 0],
    [0, 0],
  ],
) => ({
  domain: boxMesh({ min: [0, 0], max: [PERIOD, PERIOD], cells: [CELLS, CELLS], periodic: [true, true] }),
  viscosity: 0.01,
  density: 1,
  bodies: [
    rigidBody({
      shape: disk({ radius: 0.55 }),
      position: [x + offsets[0][0], y + offsets[0][1]],
      velocity: [Math.cos(heading), Math.sin(heading)],
      angularVelocity: 0,
    }),
    rigidBody({
      shape: ellipse({ semiAxes: [0.7, 0.5] }),
      position: [x + 2 + offsets[1][0], y + 1.9 + offsets[1][1]],
      orientation: turn,
      density: 2,
      force: [1, -2],
    }),
  ],
  dt: 0.1,
  until: 0.4,
  solver: { rtol: 1e-10 },
});
const loadsOf = (bodies) =>
  bodies.flatMap((body) => [body.hydrodynamicForce, body.hydrodynamicTorque, body.velocity].flat());

let count = 0;
const freshPath = () => join(directory, `invariance${count++}.checkpoint`);

describe('a run does not depend on', () => {
  test('a sliver added to until', () =>
    holds(scenes, between(-6.5, -4), async (scene, exponent) => {
      const sliver = 10 ** exponent;
      const [plain, longer] = [
        await lastOf(runOf(scene)),
        await lastOf({ ...runOf(scene), until: 0.4 + sliver }),
      ];
      expect(longer.dt).toBeCloseTo(sliver, 12);
      expect(largestDifference(loadsOf(plain.bodies), loadsOf(longer.bodies))).toBeLessThan(100 * sliver);
    }));

  test('which periodic image names a body', () =>
    holds(scenes, pair(pair(fc.integer({ min: -2, max: 2 }))), async (scene, images) => {
      const offsets = images.map((image) => image.map((periods) => periods * PERIOD));
      const [plain, named] = [await lastOf(runOf(scene)), await lastOf(runOf(scene, offsets))];
      expect(largestDifference(loadsOf(plain.bodies), loadsOf(named.bodies))).toBeLessThan(1e-6);
    }));

  test('a shift by whole cells', () =>
    holds(scenes, pair(fc.integer({ min: 1, max: CELLS - 1 })), async (scene, cells) => {
      const offset = cells.map((each) => (each * PERIOD) / CELLS);
      const [plain, shifted] = [await lastOf(runOf(scene)), await lastOf(runOf(scene, [offset, offset]))];
      expect(largestDifference(loadsOf(plain.bodies), loadsOf(shifted.bodies))).toBeLessThan(1e-6);
    }));

  test('the order of the bodies', () =>
    holds(scenes, async (scene) => {
      const run = runOf(scene);
      const [plain, swapped] = [await lastOf(run), await lastOf({ ...run, bodies: run.bodies.toReversed() })];
      expect(largestDifference(loadsOf(plain.bodies), loadsOf(swapped.bodies.toReversed()))).toBeLessThan(
        1e-6,
      );
    }));

  test('a restart', () =>
    holds(scenes, fc.integer({ min: 1, max: 3 }), fc.boolean(), async (scene, steps, controlled) => {
      const run = { ...runOf(scene), ...(controlled && { stepControl: { tolerance: 0.05, maxDt: 0.1 } }) };
      const checkpoint = { path: freshPath(), resume: true };
      await statesOf({ ...run, checkpoint }, steps);
      expect((await lastOf({ ...run, checkpoint })).bodies).toEqual((await lastOf(run)).bodies);
    }));
});

const soft = (order) =>
  elasticBody({ shape: disk({ radius: 0.7 }), order, density: 2, material: neoHookean({ shearModulus: 5 }) });

describe('after a resume with a far smaller dt', () => {
  const resumed = async (options, steps) => {
    const [path, run] = [freshPath(), falling({ domain: square(12), viscosity: 0.05, ...options })];
    const states = [await lastOf({ ...run, checkpoint: { path } })];
    for (const dt of steps) {
      const copy = freshPath();
      copyFileSync(path, copy);
      states.push(...(await statesOf({ ...run, dt, until: 1, checkpoint: { path: copy, resume: true } }, 3)));
    }
    return states;
  };

  test.each([
    ['a free body', {}],
    ['a towed body', { bodies: [puck({ velocity: [0, -1], angularVelocity: 0 })] }],
    ['a quadratic solid', { bodies: [soft(2)] }],
    ['a linear solid', { bodies: [soft(1)] }],
    [
      'a body in two fluids',
      { phases: { gas: { density: 0.5, viscosity: 0.05 }, levelSet: ([, y]) => 1.6 - y } },
    ],
  ])('the force on %s and the pressure go on smoothly', async (_, options) => {
    const [last, ...later] = await resumed(options, [1e-3, 1e-6]);
    const drop = (state) => state.pressureAt([0.3, -1.5]) - state.pressureAt([0.3, 1.4]);
    for (const state of later) {
      expect(state.bodies[0].hydrodynamicForce[1] / last.bodies[0].hydrodynamicForce[1]).toBeCloseTo(1, 1);
      expect(drop(state) / drop(last)).toBeCloseTo(1, 1);
    }
  });

  test.each([
    { method: directForcing() },
    { thermal: { kT: 1e-6, seed: 1 } },
    { tethers: [{ body: 0, anchor: [0.3, 1.4], length: 1, stiffness: 1e8 }] },
  ])('a scheme that cannot do so warns, case %#', async (options) => {
    const states = await resumed(options, [1e-4]);
    const warned = states.map(({ report }) => report.warnings.some((text) => /become shorter/.test(text)));
    expect(warned).toEqual([false, true, true, true]);
  });
});

test('a load that is added at a resume acts only from then on, however little of the run is left', async () => {
  const run = { domain: square(2, { periodic: [true, true] }), viscosity: 1, density: 1, dt: 0.1 };
  const checkpoint = { path: freshPath(), resume: true };
  await lastOf({ ...run, until: 0.5, checkpoint });
  const last = await lastOf({ ...run, force: [1, 0], until: 0.52, checkpoint });
  expect(last.velocityAt([0, 0])[0]).toBeCloseTo(0.02, 6);
});
