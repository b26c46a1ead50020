import { ConvergenceError, InputError } from 'immersa';
import { cg, fgmres, gmres, minres } from 'immersa/preconditioners';
import { describe, expect, test } from 'vitest';
import { largestDifference, randomArray, randomStream } from '../random.js';

const size = 61;
const tridiagonal = (below, diagonal, above) => ({
  size,
  apply(x, y) {
    for (let i = 0; i < size; i++)
      y[i] = below * (x[i - 1] ?? 0) + diagonal(i) * x[i] + above * (x[i + 1] ?? 0);
  },
});
const definite = tridiagonal(-1, (i) => 2.1 + i, -1);
const indefinite = tridiagonal(-1, (i) => (i % 2 ? 3 + i : -3 - i), -1);
const skew = tridiagonal(-1.5, (i) => 2.1 + i, 0.5);
const jacobi = tridiagonal(0, (i) => 1 / (3 + i), 0);

const exact = randomArray(size, 1);
const rhsOf = (operator) => {
  const rhs = new Float64Array(size);
  operator.apply(exact, rhs);
  return rhs;
};

describe.each([
  ['cg', cg, definite],
  ['minres', minres, indefinite],
  ['gmres', gmres, skew],
  ['fgmres', fgmres, skew],
])('%s', (_name, solve, operator) => {
  test('finds the solution, and sooner with a preconditioner', async () => {
    const counts = [];
    for (const preconditioner of [undefined, jacobi]) {
      const solution = new Float64Array(size);
      const report = await solve(operator, rhsOf(operator), solution, { preconditioner, rtol: 1e-12 });
      expect(largestDifference(solution, exact)).toBeLessThan(1e-9);
      expect(report.residualHistory).toHaveLength(report.iterations + 1);
      expect(report.residual).toBeLessThanOrEqual(1e-12);
      counts.push(report.iterations);
    }
    expect(counts[1]).toBeLessThan(counts[0] / 1.5);
  });

  test('takes as many iterations as there are distinct eigenvalues', async () => {
    const three = tridiagonal(0, (i) => 1 + (i % 3), 0);
    expect((await solve(three, rhsOf(three), new Float64Array(size))).iterations).toBe(3);
  });

  test('does nothing from the solution itself, or for a zero right-hand side', async () => {
    expect((await solve(operator, rhsOf(operator), exact.slice())).iterations).toBe(0);
    const solution = exact.slice();
    await solve(operator, new Float64Array(size), solution);
    expect(solution.some(Boolean)).toBe(false);
  });

  test('throws with its history when it runs out of iterations or meets NaN', async () => {
    const error = await solve(operator, rhsOf(operator), new Float64Array(size), { maxIterations: 4 }).catch(
      (caught) => caught,
    );
    expect(error).toBeInstanceOf(ConvergenceError);
    expect(error.residualHistory).toHaveLength(5);
    expect(error.residualHistory[0]).toBe(1);
    await expect(
      solve(
        tridiagonal(0, () => Number.NaN, 0),
        exact,
        new Float64Array(size),
      ),
    ).rejects.toThrow(/broke down/);
  });

  test('refuses vectors of the wrong size', async () => {
    await expect(solve(operator, new Float64Array(3), new Float64Array(size))).rejects.toThrow(InputError);
  });
});

test('GMRES converges across restarts', async () => {
  const solution = new Float64Array(size);
  const { iterations } = await gmres(skew, rhsOf(skew), solution, { restart: 5, rtol: 1e-12 });
  expect(iterations).toBeGreaterThan(20);
  expect(largestDifference(solution, exact)).toBeLessThan(1e-9);
});

test('FGMRES allows a preconditioner that changes', async () => {
  const random = randomStream(2);
  const preconditioner = tridiagonal(0, (i) => (1 + 0.3 * random()) / (3 + i), 0);
  const { residualHistory } = await fgmres(skew, rhsOf(skew), new Float64Array(size), {
    preconditioner,
    rtol: 1e-11,
  });
  expect(residualHistory.length).toBeLessThan(30);
  expect(residualHistory).toEqual(residualHistory.toSorted((first, second) => second - first));
});
