import { boxMesh, disk, elasticBody, neoHookean, rigidBody, solveNavierStokes } from 'immersa';
import { matrixOperator } from 'immersa/fem';
import { brinkman } from 'immersa/methods';
import { blockTriangular } from 'immersa/preconditioners';
import { expect, test } from 'vitest';
import { GradientJumps } from '../../src/fluid/gradient-jumps.js';
import { withWorkspaceAsync } from '../../src/kernels/arena.js';
import { MomentumTerms } from '../../src/methods/momentum-terms.js';
import { Monitor } from '../../src/problems/progress.js';
import { checkProblem } from '../../src/problems/stokes-problem.js';
import { setUpStokes } from '../../src/problems/stokes-setup.js';
import { largestDifference, randomArray } from '../random.js';
import { lastOf, puck, square, statesOf } from '../runs.js';

const post = puck({ velocity: [0, 0], angularVelocity: 0 });

test('the tangent of convection is its derivative, with backflow too', () =>
  withWorkspaceAsync(async (workspace) => {
    const options = { domain: square(8), viscosity: 0.2, bodies: [post], boundary: { xmax: 'outflow' } };
    const { system } = await setUpStokes(workspace, checkProblem(options), options, new Monitor({}));
    const { pressure } = system.layout;
    const jumps = new GradientJumps(system.problem.space);
    const termsAt = (velocity) => new MomentumTerms(workspace, system, { density: 1, velocity, jumps });
    const vector = (velocity) => workspace.float64([...velocity, ...Array(system.size - pressure).fill(0)]);
    const residual = (velocity) => {
      const [terms, product, load] = [termsAt(velocity), vector(velocity).fill(0), vector(velocity).fill(0)];
      terms.addProduct(vector(velocity), product);
      terms.addLoad(load);
      return product.map((entry, at) => entry - load[at]);
    };
    const [w, x] = [randomArray(pressure, 1).map((entry) => entry - 0.6), randomArray(pressure, 2)];
    for (const unknown of system.fixedVelocity) x[unknown] = 0;
    const [ahead, behind] = [1e-6, -1e-6].map((step) => residual(w.map((entry, at) => entry + step * x[at])));
    const [terms, tangent] = [termsAt(w), vector(x).fill(0)];
    terms.addProduct(vector(x), tangent);
    terms.addTangent(vector(x), tangent);
    expect(terms.backflow(w).departure).toBeDefined();
    const differences = ahead.map((entry, at) => (entry - behind[at]) / 2e-6);
    expect(largestDifference(tangent, differences)).toBeLessThan(1e-7);
  }));

const inflow = ([, y]) => [(12 * y * (0.41 - y)) / 0.41 ** 2, 0];
const cylinder = (options) => ({
  domain: boxMesh({ min: [0, 0], max: [0.41, 0.41], cells: [16, 16] }),
  viscosity: 1,
  density: 1000,
  initial: { velocity: inflow },
  boundary: { xmin: { velocity: inflow }, xmax: 'outflow' },
  bodies: [
    rigidBody({ shape: disk({ radius: 0.05 }), position: [0.2, 0.2], velocity: [0, 0], angularVelocity: 0 }),
  ],
  solver: { rtol: 1e-4 },
  ...options,
});

test.each([
  ['one fluid', { dt: 0.012, until: 0.48 }],
  [
    'two',
    {
      dt: 0.012,
      until: 0.18,
      phases: { gas: { density: 900, viscosity: 1 }, levelSet: ([, y]) => 0.35 - y },
    },
  ],
])('the flow past a cylinder at Re 200 stays calm at a Courant number of 2, in %s', async (_, options) => {
  const drags = (await statesOf(cylinder(options)))
    .slice(-5)
    .map(({ bodies }) => bodies[0].hydrodynamicForce[0]);
  // The drag coefficient in this channel is about 3, which makes 600.
  for (const drag of drags) expect(Math.abs(drag / 600 - 1)).toBeLessThan(0.25);
});

test('a good predictor costs one solve a step', async () => {
  const { report } = await lastOf(cylinder({ viscosity: 10, dt: 0.005, until: 0.1 }));
  expect(report.iterations).toBe(report.residualHistory.length - 1);
});

const stream = { xmin: { pressure: 1 }, xmax: 'outflow' };
const step = (options) => (problem) =>
  lastOf({
    ...problem,
    initial: { velocity: ([, y]) => [1 - y ** 4 / 16, 0] },
    dt: 0.1,
    until: 0.2,
    ...options,
  });

test.each([
  ['a step', step({ bodies: [puck({ density: 2 })], tethers: [{ body: 0, anchor: [1, 1], stiffness: 3 }] })],
  [
    'a step of two fluids',
    step({ phases: { gas: { density: 0.1, viscosity: 0.01 }, levelSet: ([, y]) => 0.3 - y } }),
  ],
  ['a step with a penalty', step({ method: brinkman() })],
  [
    'a step with a solid',
    step({
      bodies: [elasticBody({ shape: disk({ radius: 0.7 }), material: neoHookean({ shearModulus: 9 }) })],
    }),
  ],
  ["Newton's method", (problem) => solveNavierStokes({ ...problem, viscosity: 0.12 })],
])('in %s, matrices() gives the operator', async (_, solve) => {
  const errors = [];
  const preconditioner = (context) => {
    const x = randomArray(context.operator.size, 3);
    for (const unknown of context.fixed) x[unknown] = 0;
    const [free, assembled] = [x.slice(), x.slice()];
    context.operator.apply(x, free);
    matrixOperator(context.matrices().matrix).apply(x, assembled);
    errors.push(largestDifference(free, assembled));
    return blockTriangular(context);
  };
  await solve({
    domain: square(6),
    viscosity: 0.02,
    density: 1,
    boundary: stream,
    bodies: [post],
    solver: { preconditioner },
  });
  expect(errors.length).toBeGreaterThan(1);
  expect(Math.max(...errors)).toBeLessThan(1e-9);
});
