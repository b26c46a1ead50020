import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { box, boxMesh, controlVolumeLoad, disk, elasticBody, neoHookean, rigidBody, writeVtu } from 'immersa';
import { brinkman, fractionalStep, fullyImplicit } from 'immersa/methods';
import { plotField } from 'immersa/plot';
import { expect, onTestFinished, test } from 'vitest';
import { failureOf, falling, lastOf, puck, square, statesOf } from '../runs.js';

const TRACKINGS = ['level-set', 'volume-of-fluid'];
const AIR = { density: 1.2, viscosity: 2e-3 };

/** Water below y = 0.13, in [−2, 2]². */
const tank = (options, phases) => ({
  domain: square(8),
  density: 1000,
  viscosity: 0.1,
  gravity: [0, -10],
  phases: { gas: AIR, levelSet: ([, y]) => 0.13 - y, ...phases },
  dt: 0.05,
  until: 0.15,
  ...options,
});

const MESHES = [
  ['level-set', {}],
  ['volume-of-fluid', {}],
  ['level-set', { simplices: true }],
];

test.each(MESHES)(
  'a level surface stays at rest under its hydrostatic pressure: %s, %j',
  async (tracking, mesh) => {
    const state = await lastOf(tank({ domain: square(8, mesh) }, { tracking }));
    expect(Math.hypot(...state.velocityAt([0.3, 0.4]))).toBeLessThan(1e-3);
    const head = state.pressureAt([0, -2]) - state.pressureAt([0, 2]);
    expect(head / (10 * (1000 * 2.13 + 1.2 * 1.87))).toBeCloseTo(1, 3);
    expect(state.phases.liquid.volume / (4 * 2.13)).toBeCloseTo(1, 3);
    expect(state.phases.area / 4).toBeCloseTo(1, 2);
    expect(state.phases.liquidAt([1, 0.13])).toBeCloseTo(0.5, 2);
  },
);

test.each([...MESHES.map((own) => [2, ...own]), [3, 'level-set', {}], [3, 'volume-of-fluid', {}]])(
  "a bubble in %dD has Laplace's pressure: %s, %j",
  async (dim, tracking, mesh) => {
    const all = (value) => Array(dim).fill(value);
    const state = await lastOf({
      domain: boxMesh({ min: all(0), max: all(2), cells: all(dim === 2 ? 10 : 6), ...mesh }),
      density: 3,
      viscosity: 2,
      boundary: { all: 'free-slip' },
      phases: { gas: AIR, surfaceTension: 0.7, tracking, levelSet: (point) => Math.hypot(...point) - 1.3 },
      dt: 0.01,
      until: 0.01,
    });
    const jump = state.pressureAt(all(0)) - state.pressureAt(all(2));
    expect(Math.abs((jump * 1.3) / (0.7 * (dim - 1)) - 1)).toBeLessThan(0.02);
  },
);

test.each(TRACKINGS)('a standing wave has the frequency of linear theory: %s', async (tracking) => {
  const k = Math.PI / 4;
  const frequency = Math.sqrt((10 * k * Math.tanh(2 * k) * (1000 - 1.2)) / (1000 + 1.2));
  const run = tank(
    {
      domain: square(12),
      boundary: { all: 'free-slip' },
      dt: Math.PI / frequency / 24,
      until: Math.PI / frequency / 2,
    },
    { tracking, levelSet: ([x, y]) => 0.1 * Math.sin(k * x) - y },
  );
  // After a quarter of a period the surface is level, and all the energy is kinetic.
  const state = await lastOf(run);
  const slope = Math.max(...state.phases.points.map(([, y]) => Math.abs(y)));
  expect(slope).toBeLessThan(0.015);
  expect(Math.abs(state.kineticEnergy / (10 * 998.8 * 0.1 ** 2) - 1)).toBeLessThan(0.15);
});

test.each(TRACKINGS)('a very dense drop is not slowed by the gas: %s', async (tracking) => {
  const state = await lastOf({
    domain: square(12, { periodic: [true, true] }),
    density: 1e6,
    viscosity: 1e-6,
    initial: { velocity: [2, 1] },
    phases: {
      gas: { density: 1, viscosity: 1e-6, initialVelocity: [0, 0] },
      tracking,
      levelSet: (point) => 0.8 - Math.hypot(...point),
    },
    dt: 0.1,
    until: 0.3,
  });
  expect(state.phases.liquid.velocity).toEqual([expect.closeTo(2, 3), expect.closeTo(1, 3)]);
  expect(state.phases.liquid.centroid).toEqual([expect.closeTo(0.6, 2), expect.closeTo(0.3, 2)]);
});

test.each(TRACKINGS)('liquid that comes in raises the surface: %s', async (tracking) => {
  const boundary = { all: 'free-slip', ymin: { velocity: [0, 2] }, ymax: 'outflow' };
  const state = await lastOf(tank({ boundary, initial: { velocity: [0, 2] } }, { tracking }));
  for (const [, y] of state.phases.points) expect(y).toBeCloseTo(0.43, 2);
});

test.each([
  ['fullyImplicit', fullyImplicit(), puck],
  ['fractionalStep', fractionalStep(), puck],
  ['brinkman', brinkman(), puck],
  [
    'an elastic body',
    fullyImplicit(),
    (own) =>
      elasticBody({
        shape: disk({ radius: 0.7 }),
        cellSize: 0.35,
        material: neoHookean({ shearModulus: 1e8 }),
        ...own,
      }),
  ],
])('a body that is half as dense floats half under, and a lighter one rises: %s', async (_, method, make) => {
  const speeds = [];
  for (const density of [500.6, 300]) {
    const bodies = [make({ position: [0.1, 0.13], density })];
    speeds.push(
      (await lastOf(tank({ domain: square(12), method, bodies, dt: 0.02, until: 0.06 }))).bodies[0]
        .velocity[1],
    );
  }
  // Its added mass is that of the water that it displaces, and in this narrow tank up to twice that.
  const free = (0.06 * 10 * 200.6) / 300;
  expect(speeds[1]).toBeGreaterThan((free * 300) / 1300);
  expect(speeds[1]).toBeLessThan(free);
  expect(Math.abs(speeds[0])).toBeLessThan(0.03 * speeds[1]);
});

test.each([fullyImplicit(), fractionalStep(), brinkman()])(
  'a body falls freely through the gas: $name',
  async (method) => {
    const bodies = [puck({ position: [0.1, 0.9], density: 500 })];
    const state = await lastOf(
      tank({ domain: square(12), method, bodies, dt: 0.02, until: 0.2 }, { levelSet: ([, y]) => -1.6 - y }),
    );
    expect(state.bodies[0].velocity[1] / -2).toBeCloseTo(0.99, 1.7);
  },
);

test('a body that floats at rest is not pushed aside, wherever it lies among the cells', async () => {
  const bodies = [puck({ position: [-0.12, 0.13], density: 500.6 })];
  const [{ velocity }] = (await lastOf(tank({ domain: square(12), bodies, until: 0.3 }))).bodies;
  expect(Math.abs(velocity[0]) / (10 * 0.3)).toBeLessThan(2e-4);
});

test('a bubble that rises through a periodic liquid leaves the two without momentum', async () => {
  const gas = { density: 100, viscosity: 10 };
  const run = tank(
    { domain: square(12, { periodic: [true, true] }), viscosity: 100, dt: 0.05, until: 0.5 },
    { gas, surfaceTension: 2e3, levelSet: (point) => Math.hypot(...point) - 1 },
  );
  const { phases } = await lastOf(run);
  const [ofLiquid, ofGas] = [phases.liquid, phases.gas].map(({ volume, velocity }) => volume * velocity[1]);
  expect(Math.abs((1000 * ofLiquid + 100 * ofGas) / (1000 * ofGas))).toBeLessThan(0.2);
});

test('step control takes long steps in still water, and a side that drains it brings a warning', async () => {
  const states = await statesOf(tank({ stepControl: { tolerance: 1e-3 }, until: 10 }), 6);
  expect(states[5].dt).toBeGreaterThan(0.05);
  for (const [side, count] of [
    ['xmax', 1],
    ['ymax', 0],
  ])
    expect(
      (await lastOf(tank({ boundary: { [side]: 'outflow' }, until: 0.05 }))).report.warnings.filter(
        (warning) => !/boundary layer/.test(warning),
      ),
    ).toHaveLength(count);
});

test('a scalar is carried with the interface', async () => {
  const state = await lastOf(
    tank({
      boundary: { all: 'free-slip', ymin: { velocity: [0, 2] }, ymax: 'outflow' },
      initial: { velocity: [0, 2] },
      scalars: {
        dye: {
          diffusivity: 1e-3,
          initial: ([, y]) => y,
          boundary: { ymin: { value: ([, y], time) => y - 2 * time } },
        },
      },
    }),
  );
  for (const point of state.phases.points) expect(state.scalar('dye').at(point)).toBeCloseTo(0.13, 2);
});

test('a step that is too long for the capillary waves is taken in parts', async () => {
  const state = await lastOf(tank({ until: 0.05 }, { surfaceTension: 5e4 }));
  expect(state.substeps).toBeGreaterThan(1);
  expect(state.time).toBe(0.05);
});

test.each(TRACKINGS)('a run is written, drawn and resumed bit for bit: %s', async (tracking) => {
  const folder = mkdtempSync(join(tmpdir(), 'immersa-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const run = tank({ bodies: [puck({ position: [0.1, 0.3], density: 600 })], until: 0.2 }, { tracking });
  const kept = {
    checkpoint: { path: join(folder, 'run.checkpoint'), resume: true },
    output: { history: join(folder, 'run.csv') },
  };
  await statesOf({ ...run, ...kept }, 3);
  const other = { ...run, ...kept, phases: { ...run.phases, surfaceTension: 1 } };
  expect((await failureOf(other)).message).toMatch(/phases.surfaceTension was 0/);
  const [resumed, whole] = [await lastOf({ ...run, ...kept }), await lastOf(run)];
  expect([resumed.bodies, resumed.phases.points]).toEqual([whole.bodies, whole.phases.points]);
  const lines = readFileSync(kept.output.history, 'utf8').trim().split('\n');
  expect(lines[0]).toMatch(/liquidVolume,interfaceArea$/);
  expect(Number(lines[4].split(',').at(-2))).toBe(whole.phases.liquid.volume);
  await writeVtu(join(folder, 'last.vtu'), whole);
  expect(readFileSync(join(folder, 'last.vtu'), 'latin1')).toMatch(/Name="liquid"/);
  expect(plotField(whole, { field: 'liquid' }).svg).toMatch(/share of liquid/);
  expect(whole.phases.liquidAt([0.1, 0.3])).toBeNaN();
  expect(() => controlVolumeLoad([whole], 0)).toThrow(/for one fluid/);
});

test.each([
  [{ density: undefined }, {}, /needs the density/],
  [{ viscosity: () => 1 }, {}, /must be a number/],
  [{ thermal: { kT: 1, seed: 1 } }, {}, /for one fluid/],
  [{ domain: box({ min: [-2, -2], max: [2, 2], cellSize: 0.5 }), bodies: [puck()] }, {}, /give a mesh/],
  [{ domain: square(4, { simplices: true }) }, { tracking: 'volume-of-fluid' }, /box grid/],
  [{ bodies: [puck()], coupling: 'volume' }, {}, /'sharp'/],
  [
    { bodies: [rigidBody({ shape: disk({ radius: 1 }) })], method: brinkman({ on: 'surface' }) },
    {},
    /fractionalStep/,
  ],
  [{}, { levelSet: () => 1 }, /no zero/],
  [{}, { levelSet: () => Number.NaN }, /levelSet/],
  [{}, { gas: { density: 0, viscosity: 1 } }, /gas.density/],
  [{}, { tension: 1 }, /surfaceTension/],
])('two fluids are refused in case %#', async (options, phases, message) => {
  const error = await failureOf(tank(options, phases));
  expect(error.name).toBe('InputError');
  expect(error.message).toMatch(message);
});

test('a run of one fluid has no phases', async () => {
  const [state] = await statesOf(falling(), 1);
  expect(() => state.phases).toThrow(/has one fluid/);
});
