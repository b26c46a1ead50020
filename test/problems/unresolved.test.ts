import { boxMesh, cuboid, fibre, mobility, rigidBody, solveNavierStokes, solveStokes, sphere } from 'immersa';
import { fractionalStep } from 'immersa/methods';
import { describe, expect, test } from 'vitest';
import { lastOf, puck, square, statesOf } from '../runs.js';

const [GAP, LAYER, LEAK] = [/less than half a cell/, /boundary layer/, /leaks/];
const HELD = { velocity: [0, 0], angularVelocity: 0 };

const warns = ({ report }, pattern) => report.warnings.some((warning) => pattern.test(warning));

const curve = (points, closed = false) => ({
  kind: 'mesh',
  dim: 1,
  spaceDim: 2,
  cellType: 'line2',
  coordinates: Float64Array.from(points.flat()),
  cells: Int32Array.from(points.slice(closed ? 0 : 1).flatMap((_, at) => [at, (at + 1) % points.length])),
});

describe('a narrow gap', () => {
  test.each([
    ['alone', {}],
    ['with noise', { thermal: { kT: 1e-6, seed: 1 } }],
  ])('is reported by each state of a fall %s, if a steady solve there reports it', async (_name, options) => {
    const problem = { domain: square(8), viscosity: 1 };
    const at = (position) => [puck({ position, force: [0, -20] })];
    const found = [];
    for (const state of await statesOf({
      ...problem,
      ...options,
      bodies: at([0.1, -0.9]),
      dt: 0.25,
      until: 1.75,
    })) {
      const steady = await solveStokes({ ...problem, bodies: at(state.bodies[0].position) });
      found.push(warns(steady, GAP));
      if (warns(steady, GAP)) expect(warns(state, GAP)).toBe(true);
    }
    expect([found[0], found.at(-1)]).toEqual([false, true]);
  });

  test.each([false, true])('is found at a corner, with simplices: %s', async (simplices) => {
    const diamond = (position) =>
      rigidBody({ shape: cuboid({ size: [1, 1] }), orientation: Math.PI / 4, position });
    const warnsAt = async (...positions) =>
      warns(
        await solveStokes({
          domain: square(12, { simplices }),
          viscosity: 1,
          bodies: positions.map(diamond),
        }),
        GAP,
      );
    // The cells are a third wide.
    for (const [gap, expected] of [
      [0.09, true],
      [0.2, false],
    ] as const) {
      expect(await warnsAt([0, 2 - Math.SQRT1_2 - gap])).toBe(expected);
      expect(await warnsAt([-Math.SQRT1_2 - gap / 2, 0], [Math.SQRT1_2 + gap / 2, 0])).toBe(expected);
    }
  });

  test('is found between a small sphere and a large face', async () => {
    const bodies = [
      rigidBody({ shape: cuboid({ size: [2.4, 2.4, 1] }), position: [0, 0, -0.7] }),
      rigidBody({ shape: sphere({ radius: 0.6 }), position: [0.3, 0.2, 0.58] }),
    ];
    const domain = boxMesh({ min: [-2, -2, -2], max: [2, 2, 2], cells: [8, 8, 8] });
    expect((await solveStokes({ domain, viscosity: 1, bodies })).report.warnings).toEqual([
      expect.stringMatching(/^bodies\[0\], like 1 more, is less than half a cell/),
    ]);
  });

  test('is named by a solve that fails', async () => {
    const bodies = [puck({ position: [0, -1.29], force: [1, 0] })];
    await expect(
      solveStokes({ domain: square(8), viscosity: 1, bodies, solver: { maxIterations: 2 } }),
    ).rejects.toMatchObject({
      code: 'not-converged',
      message: expect.stringMatching(GAP),
    });
  });
});

describe('a thin part of a thick body', () => {
  const warningsOf = async (outline, call = solveStokes) =>
    (await call({ domain: square(32), viscosity: 1, bodies: [rigidBody({ shape: curve(outline, true) })] }))
      .report.warnings;
  /** Its tail has a tenth of its surface. */
  const tadpole = (half) => [
    [-1.4, -1],
    [0.6, -1],
    [0.6, -half],
    [1.1, -half],
    [1.1, half],
    [0.6, half],
    [0.6, 1],
    [-1.4, 1],
  ];

  test.each([solveStokes, mobility])('gets a warning from %o', async (call) => {
    expect(await warningsOf(tadpole(0.01), call)).toEqual([
      expect.stringMatching(/has a part that is thinner than a cell/),
    ]);
  });

  test('gets none once it is thicker than a cell, and nor does the edge of a wedge', async () => {
    expect(await warningsOf(tadpole(0.08))).toEqual([]);
    expect(
      await warningsOf([
        [-1.4, -0.9],
        [1.2, 0],
        [-1.4, 0.9],
      ]),
    ).toEqual([]);
  });
});

describe('a boundary layer', () => {
  const CELL = 1 / 8;
  /** Fluid above a wall that slides, with √ν a given share of a cell. */
  const sheared = (share, velocity, options = {}) => ({
    domain: boxMesh({ min: [0, 0], max: [3 * CELL, 1], cells: [3, 8], periodic: [true, false] }),
    density: 1000,
    viscosity: 1000 * (share * CELL) ** 2,
    boundary: { ymin: { velocity } },
    ...options,
  });
  const fluxOf = (state) =>
    Array.from({ length: 400 }, (_, at) => state.velocityAt([0.1, (at + 0.5) / 400])[0] / 400).reduce(
      (sum, part) => sum + part,
    );

  test("of a start warns where the flux misses Stokes's 2 √(νt/π)", async () => {
    for (const [share, resolved] of [
      [1, true],
      [1 / 4, true],
      [1 / 8, false],
      [1 / 100, false],
    ] as const) {
      const state = await lastOf(sheared(share, [1, 0], { dt: 0.05, until: 1 }));
      const error = Math.abs(fluxOf(state) / ((2 * share * CELL) / Math.sqrt(Math.PI)) - 1);
      expect(warns(state, LAYER)).toBe(!resolved);
      if (resolved) expect(error).toBeLessThan(0.02);
      else expect(error).toBeGreaterThan(0.1);
    }
  });

  test('of an oscillation warns long after the start', async () => {
    const shareThatWarns = async (share) => {
      const states = await statesOf(
        sheared(share, (_point, time) => [Math.sin(time), 0], { dt: Math.PI / 6, until: 8 * Math.PI }),
      );
      return states.slice(-12).filter((state) => warns(state, LAYER)).length / 12;
    };
    expect(await shareThatWarns(1 / 2)).toBe(0);
    expect(await shareThatWarns(1 / 10)).toBeGreaterThan(0.8);
  });

  test.each([
    ['on a grid', { domain: square(16) }],
    ['on simplices', { domain: square(16, { simplices: true }) }],
    ['with a fractional step', { domain: square(24), method: fractionalStep() }],
    ['with noise', { domain: square(16), thermal: { kT: 1e-12, seed: 1 } }],
    [
      'in 3D',
      {
        domain: boxMesh({ min: [-2, -2, -2], max: [2, 2, 2], cells: [12, 12, 12] }),
        gravity: [0, -1, 0],
        bodies: [rigidBody({ shape: sphere({ radius: 0.7 }), density: 2 })],
      },
    ],
  ])('on a body that starts to fall warns %s', async (_name, options) => {
    const run = {
      density: 1,
      gravity: [0, -1],
      bodies: [puck({ density: 2 })],
      dt: 0.05,
      until: 0.05,
      ...options,
    };
    expect(warns(await lastOf({ ...run, viscosity: 1e-4 }), /^bodies\[0\] has a boundary layer/)).toBe(true);
    expect(warns(await lastOf({ ...run, viscosity: 1 }), LAYER)).toBe(false);
  });

  test('warns in a steady flow toward a wall', async () => {
    // Hiemenz's layer displaces the flow by 0.65 √ν.
    const toward = (viscosity) =>
      solveNavierStokes({
        domain: boxMesh({ min: [0, 0], max: [1, 1], cells: [6, 6] }),
        density: 1,
        viscosity,
        boundary: { xmin: 'free-slip', xmax: 'outflow', ymax: { velocity: ([x]) => [x, -1] } },
      });
    expect(warns(await toward(1e-3), /^A wall has a boundary layer/)).toBe(true);
    expect(warns(await toward(2e-2), LAYER)).toBe(false);
  });

  test('is not found in fast Poiseuille flow, beside a tracer, in thermal motion or in still water', async () => {
    const run = {
      domain: square(12, { periodic: [true, false] }),
      density: 1,
      viscosity: 1e-5,
      dt: 0.01,
      until: 0.02,
    };
    const bodies = [puck({ density: 1, initialVelocity: [1, 0] })];
    for (const options of [
      { initial: { velocity: ([, y]) => [4 - y * y, 0] }, force: [2e-5, 0] },
      { initial: { velocity: [1, 0] }, boundary: { all: 'free-slip' }, bodies },
      { thermal: { kT: 1e-4, seed: 2 }, bodies: [puck({ density: 1 })] },
      {
        gravity: [0, -10],
        phases: { gas: { density: 1e-3, viscosity: 1e-7 }, levelSet: ([, y]) => 0.13 - y },
      },
    ])
      expect(warns(await lastOf({ ...run, ...options }), LAYER)).toBe(false);
  });
});

describe('a leak', () => {
  const channel = (options, simplices = false) =>
    solveStokes({
      domain: boxMesh({ min: [0, 0], max: [2, 1], cells: [24, 12], simplices }),
      viscosity: 1,
      boundary: { xmin: { traction: [1, 0] }, xmax: 'outflow' },
      ...options,
    });
  const across = (from, to) =>
    Array.from({ length: 25 }, (_, at) => [from + ((to - from) * at) / 24, 0.005 + (0.99 * at) / 24]);
  const sheet = (points) => ({ coupling: 'surface', bodies: [rigidBody({ shape: curve(points), ...HELD })] });
  const block = (width) => [
    rigidBody({ shape: cuboid({ size: [width, 0.99] }), position: [1, 0.5], ...HELD }),
  ];
  const clamps = [{ where: 'start' }, { where: 'end' }];

  test.each([
    [
      'a fibre',
      { bodies: [fibre({ points: across(1.02, 1.02), stretching: 1e6, bending: 1e3, clamps })] },
      false,
      0.1,
    ],
    ['a sheet on the sides of the cells', sheet(across(1, 1)), false, 0.1],
    ['a slanted sheet', sheet(across(0.7, 1.2)), false, 0.1],
    ['a slanted sheet among simplices', sheet(across(0.7, 1.2)), true, 0.1],
    ['a block with the surface coupling', { coupling: 'surface', bodies: block(0.4) }, false, 0.2],
    ['a solid plate little thicker than a cell', { bodies: block(0.1) }, false, 0.4],
  ])(
    'through %s that shuts a channel is the flux beyond it',
    async (_name, options, simplices, tolerance) => {
      const flow = await channel(options, simplices);
      let beyond = 0;
      for (let at = 0; at < 200; at++) beyond += flow.velocityAt([1.8, (at + 0.5) / 200])[0] / 200;
      expect(Math.abs(flow.leakage(0).flux / beyond - 1)).toBeLessThan(tolerance);
      expect(warns(flow, LEAK)).toBe(true);
    },
  );

  test('is no matter for a thick solid, a sheet along the flow or a membrane that relaxes', async () => {
    const points = Array.from({ length: 48 }, (_, at) => [
      1.2 * Math.cos((at * Math.PI) / 24),
      Math.sin((at * Math.PI) / 24),
    ]);
    const membrane = fibre({ points, closed: true, stretching: 1, restStretch: 0 });
    const flows = [
      await channel({ bodies: block(0.4) }),
      await channel(
        sheet([
          [0.6, 0.52],
          [1.4, 0.52],
        ]),
      ),
      ...(await statesOf({ domain: square(12), viscosity: 0.1, bodies: [membrane], dt: 0.5, until: 4 })),
    ];
    expect(flows.filter((flow) => warns(flow, LEAK))).toEqual([]);
  });
});

test('a run warns if the ambient flow should make periodic images slide', async () => {
  const warnsIn = async (periodic) => {
    const ambient = {
      gradient: [
        [0, 1],
        [0, 0],
      ],
    };
    const state = await lastOf({
      domain: square(8, { periodic }),
      viscosity: 1,
      ambient,
      bodies: [puck()],
      dt: 0.1,
      until: 0.1,
    });
    return warns(state, /images of the bodies do not slide/);
  };
  expect([await warnsIn([true, true]), await warnsIn([true, false])]).toEqual([true, false]);
});
