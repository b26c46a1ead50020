import fc from 'fast-check';
import { Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { withWorkspace } from '../../src/kernels/arena.js';
import { KroneckerSum } from '../../src/linalg/kronecker.js';
import { assembleBlocks, denseBlocks, detached } from '../../src/linalg/row-assembly.js';
import { SparseMatrix } from '../../src/linalg/sparse.js';
import { SparseBuilder } from '../../src/linalg/sparse-builder.js';
import { largestDifference, randomArray, randomStream } from '../random.js';

/** A matrix summed from random blocks with repeated indices, both sparse and dense. */
function randomPair(rows, columns, seed) {
  const random = randomStream(seed);
  const pick = (count, limit) =>
    Array.from({ length: count }, () => Math.floor(((random() + 1) / 2) * limit));
  const builder = new SparseBuilder(rows, columns);
  const dense = Matrix.zeros(rows, columns);
  for (let block = 0; block < rows; block++) {
    const [blockRows, blockColumns, values] = [pick(2, rows), pick(3, columns), randomArray(6, seed + block)];
    builder.add(blockRows, blockColumns, values, 2);
    for (const [at, value] of values.entries()) {
      const [row, column] = [blockRows[Math.floor(at / 3)], blockColumns[at % 3]];
      dense.set(row, column, dense.get(row, column) + 2 * value);
    }
  }
  return { csr: builder.build(), dense };
}

const times = (matrix, vector) => matrix.mmul(Matrix.columnVector([...vector])).to1DArray();
const size = fc.integer({ min: 1, max: 12 });

test('sparse products equal dense ones', () => {
  fc.assert(
    fc.property(size, size, fc.nat(), (rows, columns, seed) =>
      withWorkspace((workspace) => {
        const { csr, dense } = randomPair(rows, columns, seed);
        const matrix = new SparseMatrix(workspace, csr);
        const [x, y] = [workspace.float64(randomArray(columns, 1)), workspace.float64(rows)];
        matrix.addProduct(-3, x, y);
        expect(largestDifference(y, times(Matrix.mul(dense, -3), x))).toBeLessThan(1e-12);
        matrix.addTransposedProduct(0.5, y, x.fill(0));
        expect(largestDifference(x, times(dense.transpose().mul(0.5), y))).toBeLessThan(1e-11);
      }),
    ),
    { seed: 4, numRuns: 60 },
  );
});

test('the lower triangle of a block skips indices past the matrix and sums repeated ones', () => {
  const indices = Int32Array.of(1, 5, 0, 1);
  const block = denseBlocks(
    1,
    indices,
    indices,
    Float64Array.from({ length: 16 }, (_, at) => at),
  );
  const { rowStarts, columns, values } = withWorkspace((workspace) =>
    detached(assembleBlocks(workspace, { rowCount: 2, lower: true }, [block])),
  );
  expect([[...rowStarts], [...columns], [...values]]).toEqual([
    [0, 1, 3],
    [0, 0, 1],
    [10, 2 + 14, 0 + 3 + 12 + 15],
  ]);
});

test.each([2, 3])('a sum of Kronecker products in %iD equals its dense matrix', (dim) => {
  const shape = fc.array(fc.integer({ min: 1, max: dim === 2 ? 11 : 5 }), { minLength: dim, maxLength: dim });
  fc.assert(
    fc.property(shape, shape, (outputs, inputs) =>
      withWorkspace((workspace) => {
        const [first, second] = [1, 2].map((seed) =>
          outputs.map((rows, axis) => randomPair(rows, inputs[axis], 10 * seed + axis)),
        );
        const mixed = [first[0], ...second.slice(1)];
        const denseOf = (factors) =>
          factors.map(({ dense }) => dense).reduce((inner, outer) => outer.kroneckerProduct(inner));
        const term = (scale, factors) => ({
          input: 1,
          output: 2,
          scale,
          factors: factors.map(({ csr }) => csr),
        });
        const dense = denseOf(first).mul(2).sub(denseOf(second)).add(denseOf(mixed));
        const x = workspace.float64(randomArray(dense.columns + 1, 3));
        const y = workspace.float64(dense.rows + 12);
        new KroneckerSum(workspace, [term(2, first), term(-1, second), term(1, mixed)]).addProduct(0.5, x, y);
        expect(
          largestDifference(y, [0, 0, ...times(dense.mul(0.5), x.subarray(1)), ...Array(10).fill(0)]),
        ).toBeLessThan(1e-10);
      }),
    ),
    { seed: 5, numRuns: 30 },
  );
});
