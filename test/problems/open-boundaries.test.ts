import { boxMesh, disk, elasticBody, neoHookean, rigidBody, solveNavierStokes, solveStokes } from 'immersa';
import { describe, expect, test } from 'vitest';
import { lastOf, statesOf } from '../runs.js';

const { PI, cos, sin, exp, abs, hypot } = Math;
const channel = (options) => boxMesh({ min: [0, 0], max: [2, 1], cells: [8, 6], ...options });
const backflows = ({ report }) => report.warnings.filter((text) => /open boundary/.test(text));

describe('{ pressure }', () => {
  test.each([false, true])("drives Poiseuille's flow, at any level; triangles: %s", async (simplices) => {
    const flow = await solveStokes({
      domain: channel({ simplices }),
      viscosity: 1,
      boundary: new Map([
        ['xmin', { pressure: 1e5 + 24 }],
        ['xmax', { pressure: () => 1e5 }],
      ]),
    });
    expect(flow.velocityAt([0, 0.2])).toEqual([expect.closeTo(0.96, 6), expect.closeTo(0, 6)]);
    expect(flow.pressureAt([0.5, 0.7])).toBeCloseTo(1e5 + 18, 5);
  });

  test.each([50, -50, 400])('keeps it exact with inertia, at Re = %i', async (reynolds) => {
    const [viscosity, sign] = [1 / abs(reynolds), Math.sign(reynolds)];
    const boundary = { xmin: { pressure: 24 * viscosity * sign }, xmax: 'outflow' };
    const flow = await solveNavierStokes({ domain: channel(), viscosity, density: 1, boundary });
    for (const x of [0, 2]) expect(flow.velocityAt([x, 0.5])[0]).toBeCloseTo(1.5 * sign, 5);
    expect(backflows(flow)).toEqual([]);
  });

  test('and in a duct with a moving wall', async () => {
    const problem = {
      viscosity: 0.01,
      boundary: { xmin: { pressure: 0.3 }, xmax: { pressure: 0 }, ymax: { velocity: [0.5, 0, 0] } },
    };
    const domain = boxMesh({ min: [0, 0, 0], max: [1, 1, 1], cells: [2, 3, 3] });
    const [slow, fast] = [
      await solveStokes({ ...problem, domain }),
      await solveNavierStokes({ ...problem, domain, density: 1 }),
    ];
    expect(fast.velocityAt([0, 0.6, 0.3])[0]).toBeCloseTo(slow.velocityAt([0, 0.6, 0.3])[0], 5);
  });

  test("keeps Womersley's flow as a periodic channel has it, in both directions", async () => {
    const run = { viscosity: 0.005, density: 1, dt: 0.15, until: 4.5, solver: { rtol: 1e-11 } };
    const open = await statesOf({
      ...run,
      domain: channel(),
      boundary: { xmin: { pressure: (_, t) => 2 * cos(t) }, xmax: 'outflow' },
    });
    const periodic = await statesOf({
      ...run,
      domain: channel({ periodic: [true, false] }),
      pressureGradient: (t) => [-cos(t), 0],
    });
    for (const [step, state] of open.entries()) {
      for (const x of [0, 2])
        expect(state.velocityAt([x, 0.15])[0]).toBeCloseTo(periodic[step].velocityAt([x, 0.15])[0], 6);
      expect(backflows(state)).toEqual([]);
    }
  });
});

describe('under backflow', () => {
  const pair = ([x, y]) =>
    [1, -1].reduce(
      ([u, v], side) => {
        const [across, along] = [y - side / 4, x - 1.2];
        const swirl = 9 * side * exp(-(across ** 2 + along ** 2) / 0.06);
        return [u - across * swirl, v + along * swirl];
      },
      [0, 0],
    );

  test.each([['outflow'], [{ pressure: 3 }], [{ traction: [-3, 0] }], [{ traction: [0, 1e-4] }]])(
    'a pair of vortices leaves through %j, with a warning, and takes its energy along',
    async (xmax) => {
      const states = await statesOf({
        domain: boxMesh({ min: [0.5, -0.75], max: [1.75, 0.75], cells: [10, 12] }),
        viscosity: 5e-4,
        density: 1,
        boundary: { all: 'free-slip', xmax },
        initial: { velocity: pair },
        dt: 0.1,
        until: 2.5,
      });
      const energies = states.map(({ kineticEnergy }) => kineticEnergy);
      expect(energies).toEqual(energies.toSorted((first, second) => second - first));
      expect(energies.at(-1)).toBeLessThan(0.3 * energies[0]);
      expect(states.flatMap(backflows).length).toBeGreaterThan(0);
    },
  );

  test('a flow that leaves by a wider opening than it came does not speed up by itself', async () => {
    const states = await statesOf({
      domain: boxMesh({ min: [0, 0], max: [3, 1], cells: [9, 4] }),
      viscosity: 0.01,
      density: 1,
      boundary: { all: 'free-slip', xmin: 'outflow', ymax: 'outflow' },
      initial: { velocity: ([x, y]) => [(3 - x) / 3, y / 3] },
      dt: 0.2,
      until: 8,
    });
    expect(states.at(-1).kineticEnergy).toBeLessThan(1.05 * states[2].kineticEnergy);
    expect(backflows(states.at(-1))).toHaveLength(1);
  });

  test('a developed flow that a force drives stays exact', async () => {
    const flow = await solveNavierStokes({
      domain: channel({ cells: [4, 12] }),
      viscosity: 0.005,
      density: 1,
      force: ([, y]) => [0.005 * PI ** 2 * sin(PI * y), 0],
      boundary: { xmin: 'outflow', xmax: 'outflow' },
    });
    expect(flow.velocityAt([0, 0.5])[0]).toBeCloseTo(1, 4);
    expect(backflows(flow)).toEqual([]);
  });

  test("the exact traction of Taylor and Green's vortex still gives that flow", async () => {
    const viscosity = 0.02;
    const decay = (t) => exp(-2 * PI ** 2 * viscosity * t);
    const velocity = ([x, y], t) => [
      -cos(PI * x) * sin(PI * y) * decay(t),
      sin(PI * x) * cos(PI * y) * decay(t),
    ];
    const pressure = ([x, y], t) => (-(cos(2 * PI * x) + cos(2 * PI * y)) * decay(t) ** 2) / 4;
    const traction = ([x, y], t) => [
      -pressure([x, y], t) + 2 * viscosity * PI * sin(PI * x) * sin(PI * y) * decay(t),
      0,
    ];
    const last = await lastOf({
      domain: boxMesh({ min: [0, 0], max: [0.9, 2], cells: [8, 16] }),
      viscosity,
      density: 1,
      boundary: { all: { velocity }, xmax: { traction } },
      initial: { velocity },
      dt: 0.02,
      until: 0.2,
    });
    expect(last.errors({ velocity, pressure }).velocityL2).toBeLessThan(2e-3);
    expect(backflows(last)).toEqual([]);
  });

  test("Newton's method converges quickly where a wake is cut short, to the flow that a run settles on", async () => {
    const problem = {
      domain: boxMesh({ min: [0, 0], max: [1, 1], cells: [8, 8] }),
      viscosity: 0.004,
      density: 1,
      boundary: {
        xmin: { velocity: ([, y]) => [y > 0.5 ? 16 * (y - 0.5) * (1 - y) : 0, 0] },
        xmax: 'outflow',
      },
    };
    const [steady, last] = [
      await solveNavierStokes(problem),
      await lastOf({ ...problem, dt: 2, until: 120 }),
    ];
    expect(steady.velocityAt([1, 0.2])[0]).toBeLessThan(0);
    expect(steady.report.newtonSteps).toBeLessThan(12);
    expect(last.velocityAt([1, 0.2])[0]).toBeCloseTo(steady.velocityAt([1, 0.2])[0], 3);
  });
});

describe('pressureGradient', () => {
  const domain = boxMesh({ min: [-3, -1], max: [3, 1], cells: [24, 8], periodic: [true, false] });
  const shape = disk({ radius: 0.6 });
  const driven = { domain, viscosity: 1, pressureGradient: [-2, 0] };

  test('moves a free body as the pressures at two ends do, which bears no net force', async () => {
    const bodies = [rigidBody({ shape })];
    const [body] = (await solveStokes({ ...driven, bodies })).bodies;
    const open = await solveStokes({
      domain: boxMesh({ min: [-3, -1], max: [3, 1], cells: [24, 8] }),
      viscosity: 1,
      boundary: { xmin: { pressure: 12 }, xmax: { pressure: 0 } },
      bodies,
    });
    expect(body.velocity[0] / open.bodies[0].velocity[0]).toBeCloseTo(1, 3);
    expect(hypot(...body.hydrodynamicForce)).toBeLessThan(1e-6);
  });

  test.each([
    ['the surface coupling', { coupling: 'surface', bodies: [rigidBody({ shape })] }],
    ['a stiff solid', { bodies: [elasticBody({ shape, material: neoHookean({ shearModulus: 1e4 }) })] }],
    ['inertia', { density: 1e-3, bodies: [rigidBody({ shape })] }],
  ])('does so with %s', async (_, options) => {
    const rigid = await solveStokes({ ...driven, bodies: [rigidBody({ shape })] });
    const last = await lastOf({ ...driven, ...options, dt: 0.01, until: 0.04 });
    expect(last.bodies[0].velocity[0] / rigid.bodies[0].velocity[0]).toBeCloseTo(1, 1.3);
  });

  test('is refused along an axis that is not periodic', async () => {
    await expect(solveStokes({ ...driven, pressureGradient: [0, 1] })).rejects.toThrow(
      /along y.*not periodic/,
    );
  });
});

test('a body that repulsion holds at an outlet brings a warning, and one at a wall does not', async () => {
  const held = async (position) => {
    const { report } = await lastOf({
      domain: channel(),
      viscosity: 1,
      boundary: { xmin: { pressure: 1 }, xmax: 'outflow' },
      bodies: [rigidBody({ shape: disk({ radius: 0.3 }), position })],
      repulsion: { range: 0.15, strength: 0.1 },
      dt: 0.01,
      until: 0.01,
    });
    return report.warnings.some((text) => /held back/.test(text));
  };
  expect([await held([1.6, 0.5]), await held([1, 0.4])]).toEqual([true, false]);
});
