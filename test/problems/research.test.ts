import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { boxMesh, disk, InputError, rigidBody, solveStokes } from 'immersa';
import {
  assembleMatrix,
  assembleStokes,
  assembleVector,
  boundaryUnknowns,
  matrixOperator,
  nodalValues,
  nodeCoordinates,
  taylorHoodSpace,
  toSparseMatrix,
  writeMatrixMarket,
} from 'immersa/fem';
import {
  augmentedLagrangian,
  blockTriangular,
  cg,
  incompleteCholesky,
  multigrid,
} from 'immersa/preconditioners';
import { Matrix, solve } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { annulus } from '../domains.js';
import { largestDifference } from '../random.js';

const { PI, sin } = Math;
const dot = (first, second) => first.reduce((sum, entry, at) => sum + entry * second[at], 0);
const dense = (matrix) => new Matrix(toSparseMatrix(matrix).to2DArray());
const square = (cells, simplices) =>
  boxMesh({ min: [-2, -2], max: [2, 2], cells: [cells, cells], simplices });

describe("a user's own forms", () => {
  test('solve a Helmholtz problem at third order, in as many multigrid iterations on a finer mesh', async () => {
    const exact = ([x, y]) => sin((PI * x) / 4) * sin((PI * y) / 4);
    const [coarse, fine] = await Promise.all(
      [12, 48].map(async (cells) => {
        const space = taylorHoodSpace(square(cells, true));
        const matrix = assembleMatrix(
          space,
          { test: 'quadratic' },
          (u, v) => dot(u.gradient, v.gradient) + u.value * v.value,
        );
        const rhs = assembleVector(
          space,
          { test: 'quadratic' },
          (v, { x }) => (1 + PI ** 2 / 8) * exact(x) * v.value,
        );
        const solution = new Float64Array(rhs.length);
        const { iterations } = await cg(matrixOperator(matrix), rhs, solution, {
          preconditioner: multigrid(matrix),
          rtol: 1e-10,
        });
        const nodes = nodeCoordinates(space, 'quadratic');
        return {
          iterations,
          error: largestDifference(
            solution,
            solution.map((_, node) => exact(nodes.subarray(2 * node))),
          ),
        };
      }),
    );
    expect(coarse.error / fine.error).toBeGreaterThan(50);
    expect(fine.iterations).toBeLessThanOrEqual(coarse.iterations + 6);
  });

  test('integrate over a curved boundary, with its outward normal', () => {
    const space = taylorHoodSpace(annulus(1, 2, 2, 24, true));
    const flux = (boundary) =>
      assembleVector(
        space,
        { test: 'pressure', boundary },
        (q, { x, normal }) => q.value * dot(x, normal),
      ).reduce((sum, entry) => sum + entry);
    expect(largestDifference(['inner', 'outer', 'all'].map(flux), [-2 * PI, 8 * PI, 6 * PI])).toBeLessThan(
      1e-3,
    );
    const nodes = nodeCoordinates(space, 'pressure');
    expect(
      [...boundaryUnknowns(space, 'pressure', 'outer')].map((node) =>
        Math.hypot(nodes[2 * node], nodes[2 * node + 1]),
      ),
    ).toEqual(Array(24).fill(expect.closeTo(2, 12)));
    expect(boundaryUnknowns(space, 'velocity')).toHaveLength(2 * 2 * 48);
  });

  test("give the library's own blocks", async () => {
    const { space, viscous, divergence } = await assembleStokes({ domain: square(3, true), viscosity: 2 });
    const strain = (u, v) =>
      dot(u.gradient.flat(), v.gradient.flat()) +
      u.gradient.reduce(
        (sum, row, i) =>
          sum +
          dot(
            row,
            v.gradient.map((other) => other[i]),
          ),
        0,
      );
    const ownViscous = assembleMatrix(space, { test: 'velocity' }, (u, v) => 2 * strain(u, v));
    const ownDivergence = assembleMatrix(
      space,
      { test: 'pressure', trial: 'velocity' },
      (u, q) => -q.value * u.divergence,
    );
    expect(dense(viscous).sub(dense(ownViscous)).norm()).toBeLessThan(1e-12);
    expect(dense(divergence).sub(dense(ownDivergence)).norm()).toBeLessThan(1e-12);
  });

  test('that return no number are refused', () => {
    expect(() => assembleVector(taylorHoodSpace(square(2)), { test: 'velocity' }, (v) => v.value)).toThrow(
      /must return a finite number/,
    );
  });
});

describe.each([false, true])('with simplices: %s', (simplices) => {
  const problem = {
    domain: square(7, simplices),
    viscosity: 1.5,
    force: [0.3, -1],
    boundary: {
      xmin: { velocity: ([, y]) => [4 - y * y, 0] },
      xmax: { traction: [-7, 0] },
      ymax: 'free-slip',
    },
    bodies: [rigidBody({ shape: disk({ radius: 1 }), position: [0.1, 0.2], velocity: [0.5, 0], torque: 2 })],
  };

  test('a direct solve of the assembled system agrees with the matrix-free one', async () => {
    const { matrix, rhs, sizes } = await assembleStokes(problem);
    const direct = solve(dense(matrix), Matrix.columnVector([...rhs])).to1DArray();
    const flow = await solveStokes({ ...problem, solver: { rtol: 1e-12 } });
    expect(largestDifference(direct.slice(0, sizes.velocity), nodalValues(flow).velocity)).toBeLessThan(1e-6);
    expect(direct.at(-1)).toBeCloseTo(flow.bodies[0].angularVelocity, 8);
  });

  test('every preconditioner gives the same flow, and the augmented Lagrangian the fewest iterations', async () => {
    const flows = [];
    for (const preconditioner of [
      'block-triangular',
      'block-diagonal',
      'augmented-lagrangian',
      (context) => augmentedLagrangian(context, { weight: 100 }),
    ]) {
      flows.push(await solveStokes({ ...problem, solver: { preconditioner, rtol: 1e-10 } }));
    }
    for (const { bodies } of flows)
      expect(bodies[0].angularVelocity).toBeCloseTo(flows[0].bodies[0].angularVelocity, 6);
    expect(flows[2].report.iterations).toBeLessThan(0.7 * flows[0].report.iterations);
  });

  test("a user's preconditioner may be built from the matrices, on ordinary arrays", async () => {
    const preconditioner = (context) => {
      const matrix = dense(context.matrices().matrix);
      const { size } = context.operator;
      return {
        size,
        apply: (residual, correction) =>
          correction.set(solve(matrix, Matrix.columnVector([...residual])).to1DArray()),
      };
    };
    expect((await solveStokes({ ...problem, solver: { preconditioner } })).report.iterations).toBe(1);
  });
});

test('a block of the default preconditioner can be replaced, and its parts die with the solve', async () => {
  const contexts = [];
  const problem = { domain: square(8), viscosity: 1, boundary: { ymax: { velocity: [1, 0] } } };
  const preconditioner = (context) => {
    contexts.push(context);
    const mass = incompleteCholesky(context.matrices().pressureMass);
    const apply = (residual, correction) =>
      mass.apply(
        residual.map((entry) => -entry),
        correction,
      );
    return blockTriangular({ ...context, schurInverse: { size: mass.size, apply } });
  };
  const flow = await solveStokes({ ...problem, solver: { preconditioner } });
  expect(
    largestDifference(flow.velocityAt([0, 0]), (await solveStokes(problem)).velocityAt([0, 0])),
  ).toBeLessThan(1e-6);
  expect(flow.report.iterations).toBeLessThan(35);
  const [kept] = contexts;
  const vector = () => new Float64Array(kept.sizes.velocity);
  expect(() => kept.velocityInverse.apply(vector(), vector())).toThrow(/solve has ended/);
  await expect(
    solveStokes({ ...problem, solver: { preconditioner: () => ({ size: 3, apply() {} }) } }),
  ).rejects.toThrow(InputError);
  await expect(
    solveStokes({ ...problem, solver: { preconditioner: 'block-triangular', krylov: 'minres' } }),
  ).rejects.toThrow(/Use 'fgmres' or 'gmres'/);
});

test('Matrix Market files count from 1 and keep every digit', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'immersa-'));
  const path = join(folder, 'matrix.mtx');
  await writeMatrixMarket(path, {
    rowCount: 2,
    columnCount: 3,
    rowStarts: [0, 0, 2],
    columns: [2, 0],
    values: [1 / 3, -2e-30],
  });
  expect(readFileSync(path, 'utf8')).toBe(
    `%%MatrixMarket matrix coordinate real general\n2 3 2\n2 1 -2e-30\n2 3 ${1 / 3}\n`,
  );
  await expect(
    writeMatrixMarket(path, { rowCount: 1, columnCount: 1, rowStarts: [0, 1], columns: [4], values: [1] }),
  ).rejects.toThrow(/out of range/);
  expect(readFileSync(path, 'utf8')).toContain('2 3 2');
  rmSync(folder, { recursive: true });
});
