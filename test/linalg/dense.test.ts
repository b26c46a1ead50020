import fc from 'fast-check';
import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { integrateProducts } from '../../src/fem/products.js';
import { withWorkspace } from '../../src/kernels/arena.js';
import { kernels } from '../../src/kernels/module.js';
import { Cholesky, matrixProduct, packedIndex } from '../../src/linalg/dense.js';
import { generalisedEigenpairs, symmetricEigenpairs } from '../../src/linalg/eigen.js';
import { largestDifference, randomArray } from '../random.js';

const size = fc.integer({ min: 1, max: 21 });
const randomMatrix = (rows, columns, seed) =>
  Matrix.from1DArray(rows, columns, randomArray(rows * columns, seed));
const flat = (matrix) => Float64Array.from(matrix.to1DArray());
const definite = (order, seed) => {
  const root = randomMatrix(order, order, seed);
  return root.mmul(root.transpose()).add(Matrix.eye(order));
};

test('matrix products of any shape, in both precisions, write their result and nothing else', () => {
  fc.assert(
    fc.property(size, size, size, (rows, columns, depth) => {
      const [left, right] = [randomMatrix(rows, depth, 1), randomMatrix(depth, columns, 2)];
      const expected = flat(left.mmul(right));
      expect(largestDifference(matrixProduct(flat(left), flat(right), depth), expected)).toBeLessThan(1e-13);
      withWorkspace((workspace) => {
        const result = workspace.float32(rows * columns + 8).fill(7);
        const [a, b] = [left, right].map((matrix) => workspace.float32(flat(matrix)).byteOffset);
        kernels.gemmSingle(
          rows,
          columns,
          depth,
          a,
          b,
          result.byteOffset,
          workspace.float32(8 * depth).byteOffset,
        );
        expect(largestDifference(result, [...expected, ...Array(8).fill(7)])).toBeLessThan(1e-5);
      });
    }),
    { seed: 2, numRuns: 150 },
  );
});

test.each([3, 40, 5000])('weighted products over %i points', (count) => {
  const [weights, left, right] = [
    randomArray(count, 1),
    randomMatrix(count, 5, 2),
    randomMatrix(count, 7, 3),
  ];
  const expected = left
    .clone()
    .mulColumnVector([...weights])
    .transpose()
    .mmul(right);
  expect(largestDifference(integrateProducts(weights, flat(left), flat(right)), flat(expected))).toBeLessThan(
    1e-11,
  );
});

test('Cholesky solves several systems, and notices an indefinite matrix', () => {
  withWorkspace((workspace) => {
    const order = 37;
    const matrix = definite(order, 4);
    const factorOf = (source) => {
      const cholesky = new Cholesky(workspace, order);
      for (let i = 0; i < order; i++)
        for (let j = 0; j <= i; j++) cholesky.packed[packedIndex(i, j)] = source.get(i, j);
      return cholesky;
    };
    const solutions = randomMatrix(3, order, 5);
    const vectors = workspace.float64(flat(solutions.mmul(matrix)));
    const cholesky = factorOf(matrix);
    expect(cholesky.factor()).toBe(true);
    cholesky.solve(vectors);
    expect(largestDifference(vectors, flat(solutions))).toBeLessThan(1e-12);
    expect(factorOf(Matrix.sub(matrix, Matrix.eye(order, order, 5))).factor()).toBe(false);
  });
});

test('eigenvalues agree with an independent library, and eigenvectors diagonalise both matrices', () => {
  fc.assert(
    fc.property(size, fc.nat(), (order, seed) => {
      const [stiffness, mass] = [definite(order, seed), definite(order, seed + 1)];
      const reference = new EigenvalueDecomposition(stiffness, { assumeSymmetric: true }).realEigenvalues;
      expect(
        largestDifference(symmetricEigenpairs(flat(stiffness), order).values.sort(), reference),
      ).toBeLessThan(1e-11);
      const { values, vectors } = generalisedEigenpairs(flat(stiffness), flat(mass), order);
      const rows = Matrix.from1DArray(order, order, vectors);
      const inModes = (matrix) => flat(rows.mmul(matrix).mmul(rows.transpose()));
      expect(largestDifference(inModes(mass), flat(Matrix.eye(order)))).toBeLessThan(1e-11);
      expect(largestDifference(inModes(stiffness), flat(Matrix.diag([...values])))).toBeLessThan(1e-11);
    }),
    { seed: 3, numRuns: 40 },
  );
});
