import { expect, test } from 'vitest';
import { boxMesh, disk, rigidBody, simulate, solveStokes } from '../../src/index.js';
import { facetMesh } from '../../src/mesh/mesh.js';

type Run = Parameters<typeof simulate>[0];

const solver = { threads: 1 };
const TRACKINGS = ['level-set', 'volume-of-fluid'] as const;

/** The last state, and the warnings of all of them. */
async function run(options: Run) {
  const states = [];
  for await (const state of simulate({ ...options, solver })) states.push(state);
  return {
    last: states[states.length - 1],
    warnings: states.flatMap(({ report }) => report.warnings).join(),
  };
}

test.each(TRACKINGS)('a drop keeps its area when another leaves by an outlet, by %s', async (tracking) => {
  const { last, warnings } = await run({
    domain: boxMesh({ min: [0, 0], max: [2, 1], cells: [24, 12] }),
    density: 1,
    viscosity: 0.05,
    initial: { velocity: [1, 0] },
    boundary: { all: 'free-slip', xmin: { velocity: [1, 0] }, xmax: 'outflow' },
    phases: {
      tracking,
      gas: { density: 1, viscosity: 0.05 },
      levelSet: ([x, y]) =>
        Math.min(Math.hypot(x - 1.55, y - 0.5) - 0.35, Math.hypot(x - 0.4, y - 0.5) - 0.2),
    },
    dt: 0.05,
    until: 1,
  });
  expect(last.phases.gas.volume / (Math.PI * 0.2 ** 2)).toBeCloseTo(1, 2);
  expect(warnings).toBe('');
});

test.each(TRACKINGS)(
  'a drop or a film of under a cell warns, and a larger one does not, by %s',
  async (tracking) => {
    const warningsOf = async (levelSet: (point: readonly number[]) => number) =>
      (
        await run({
          domain: boxMesh({ min: [0, 0], max: [12, 12], cells: [12, 12] }),
          density: 1,
          viscosity: 1,
          phases: { tracking, gas: { density: 1, viscosity: 1 }, levelSet },
          dt: 0.1,
          until: 0.1,
        })
      ).warnings;
    const pair =
      (radius: number) =>
      ([x, y]: readonly number[]) =>
        Math.min(Math.hypot(x - 3.6, y - 3.7) - 2.5, Math.hypot(x - 8.8, y - 8.7) - radius);
    expect(await warningsOf(pair(0.8))).toMatch(/A drop/);
    expect(await warningsOf(pair(1.8))).toBe('');
    expect(await warningsOf(([, y]) => 0.6 - y)).toMatch(/a film/);
    expect(await warningsOf(([, y]) => 2.1 - y)).toBe('');
  },
);

test.each(['sharp', 'penalised'] as const)(
  'a thin layer of a scalar at a body warns, in the %s form',
  async (form) => {
    const warningsOf = async (diffusivity: number) =>
      (
        await solveStokes({
          domain: boxMesh({ min: [-2, -2], max: [2, 2], cells: [24, 24] }),
          viscosity: 1,
          boundary: { all: { velocity: [1, 0] }, xmax: 'outflow' },
          bodies: [rigidBody({ shape: disk({ radius: 0.5 }), velocity: [0, 0] })],
          scalars: { c: { form, diffusivity, boundary: { xmin: { value: 0 } }, bodies: { value: 1 } } },
          solver,
        })
      ).report.warnings;
    expect(await warningsOf(1e-4)).toEqual([expect.stringMatching(/^bodies\[0\] has a layer of scalars\.c/)]);
    expect(await warningsOf(1e-2)).toEqual([]);
  },
);

test.each([{ value: 1 }, { flux: -1 }])('a wall with %o warns until its layer has grown', async (ymin) => {
  const lastWarnings = async (until: number) =>
    (
      await run({
        domain: boxMesh({ min: [0, 0], max: [3, 8], cells: [3, 8] }),
        viscosity: 1,
        scalars: { c: { diffusivity: 1, boundary: { ymin } } },
        dt: until / 5,
        until,
      })
    ).last.report.warnings;
  // The layer is about √(πDt) thick: a tenth of a cell, and then a whole one.
  expect(await lastWarnings(0.003)).toEqual([expect.stringMatching(/^A wall has a layer of scalars\.c/)]);
  expect(await lastWarnings(0.3)).toEqual([]);
});

test('a cold inlet that meets a hot wall has no thin layer', async () => {
  const flow = await solveStokes({
    domain: boxMesh({ min: [0, 0], max: [2, 1], cells: [24, 12] }),
    viscosity: 1,
    boundary: { all: { velocity: ([, y]) => [y, 0] } },
    scalars: { c: { diffusivity: 0.01, boundary: { xmin: { value: 0 }, ymin: { value: 1 } } } },
    solver,
  });
  expect(flow.report.warnings).toEqual([]);
});

test('a narrow slot in a body warns, and a wide one or a notch does not', async () => {
  const warningsOf = async (mouth: number, bottom: number) => {
    const corners = [-4, -4, 4, -4, 4, -mouth / 2, 0, -bottom / 2, 0, bottom / 2, 4, mouth / 2, 4, 4, -4, 4];
    const sides = Int32Array.from({ length: 16 }, (_, at) => ((at + 1) >> 1) % 8);
    const flow = await solveStokes({
      domain: boxMesh({ min: [-7.1, -7.2], max: [6.9, 6.8], cells: [14, 14] }),
      viscosity: 1,
      bodies: [rigidBody({ shape: facetMesh(2, Float64Array.from(corners), sides), velocity: [1, 0] })],
      solver,
    });
    return flow.report.warnings;
  };
  expect(await warningsOf(0.2, 0.2)).toEqual([expect.stringMatching(/^bodies\[0\] has two parts/)]);
  expect(await warningsOf(1, 1)).toEqual([]);
  expect(await warningsOf(3, 0.02)).toEqual([]);
});
