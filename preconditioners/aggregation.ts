import { type Csr, diagonalOf } from '../src/linalg/sparse.js';
import { diagonalMatrix, mapEntries, sparseProduct, sparseSum } from '../src/linalg/sparse-algebra.js';

/** A coupling is strong if it is at least this share of the strongest in its row and its column, in the geometric mean. */
const STRONG = 0.25;

/** The matrix with its weak couplings moved onto the diagonal, which keeps its row sums. */
function strongPart(matrix: Csr): Csr {
  const { rowCount, rowStarts, values } = matrix;
  const strongest = new Float64Array(rowCount);
  for (let row = 0; row < rowCount; row++) {
    for (let entry = rowStarts[row]; entry < rowStarts[row + 1]; entry++)
      strongest[row] = Math.max(strongest[row], -values[entry]);
  }
  const weak = new Float64Array(rowCount);
  const strong = mapEntries(matrix, (row, column, value) => {
    if (row === column || (value < 0 && -value >= STRONG * Math.sqrt(strongest[row] * strongest[column])))
      return value;
    weak[row] += value;
    return 0;
  });
  const diagonal = diagonalOf(matrix);
  return sparseSum(
    [1, strong],
    [1, diagonalMatrix(weak.map((sum, row) => Math.max(sum, -0.9 * diagonal[row])))],
  );
}

/** Groups each unknown with its strong neighbours. One that has none is left to the smoother, and gets −1. */
function aggregate({ rowCount, rowStarts, columns, values }: Csr): [groups: Int32Array, count: number] {
  const groups = new Int32Array(rowCount).fill(-1);
  let count = 0;
  for (let row = 0; row < rowCount; row++) {
    const neighbours = columns.subarray(rowStarts[row], rowStarts[row + 1]);
    if (neighbours.length < 2 || neighbours.some((column) => groups[column] >= 0)) continue;
    for (const column of neighbours) groups[column] = count;
    count++;
  }
  // The rest join the group that they are most strongly tied to.
  const completed = groups.map((group, row) => {
    let [chosen, tie] = [group, 0];
    for (let entry = rowStarts[row]; group < 0 && entry < rowStarts[row + 1]; entry++) {
      if (groups[columns[entry]] >= 0 && -values[entry] > tie * (1 + 1e-9))
        [chosen, tie] = [groups[columns[entry]], -values[entry]];
    }
    return chosen;
  });
  return [completed, count];
}

/**
 * The prolongation of smoothed aggregation for a symmetric Laplacian: the indicator function of each group,
 * after one Jacobi step with the strong couplings.
 */
export function smoothedAggregation(matrix: Csr): Csr {
  const strong = strongPart(matrix);
  const [groups, count] = aggregate(strong);
  const ones = diagonalMatrix(Float64Array.from(groups, (group) => (group >= 0 ? 1 : 0)));
  const indicators = mapEntries(
    { ...ones, columnCount: count, columns: groups },
    (_row, _column, value) => value,
  );
  // The strong part is diagonally dominant, so D⁻¹A has eigenvalues up to 2, for which 2/3 is the best damping.
  const diagonal = diagonalOf(strong);
  const jacobi = mapEntries(
    strong,
    (row, column, value) => (row === column ? 1 : 0) - ((2 / 3) * value) / diagonal[row],
  );
  return sparseProduct(jacobi, indicators);
}
