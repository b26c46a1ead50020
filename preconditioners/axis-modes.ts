import type { AxisMatrices } from '../src/fem/axis-matrices.js';
import type { Sliced } from '../src/linalg/deferred.js';
import { slicedEigenpairs } from '../src/linalg/eigen.js';
import type { Csr } from '../src/linalg/sparse.js';
import { diagonalMatrix, sparseSum } from '../src/linalg/sparse-algebra.js';

/** Some of the eigenfunctions of −d²/dx² along one axis, which are zero but at `count` nodes from `first` on. */
export interface ModeFamily {
  readonly first: number;
  readonly count: number;
  readonly values: Float64Array;
  /** One row for each function. */
  readonly vectors: Float64Array;
}

/** The conditions at the lower and at the upper end of an axis. */
export interface AxisEnds {
  /** Whether the field is prescribed there. */
  readonly fixedEnds: readonly boolean[];
  /** Elsewhere, the k of ∂ₙφ + kφ = 0. Default: 0. */
  readonly springs?: readonly number[];
}

/** Whether an axis is its own mirror image, with the same condition at both ends. */
export function isSymmetric(planes: Float64Array, { fixedEnds, springs = [0, 0] }: AxisEnds): boolean {
  const last = planes.length - 1;
  const mirrored = (plane: number, at: number): boolean =>
    at === last ||
    Math.abs((planes[at + 1] - plane) / (planes[last - at] - planes[last - at - 1]) - 1) < 1e-12;
  return fixedEnds[0] === fixedEnds[1] && springs[0] === springs[1] && planes.every(mirrored);
}

/** The matrix on the functions φ_i + sign φ_mirror(i), for the nodes from `start` to `end`. A middle node stands alone. */
function denseBlock(
  { rowCount, rowStarts, columns, values }: Csr,
  start: number,
  end: number,
  sign: number,
): Float64Array {
  const size = end - start;
  const block = new Float64Array(size * size);
  const placeOf = (node: number): [index: number, weight: number] => {
    const mirror = rowCount - 1 - node;
    if (node >= start && node < end) return [node - start, sign || 1];
    return mirror >= start && mirror < end ? [mirror - start, Math.abs(sign)] : [0, 0];
  };
  for (let node = 0; node < rowCount; node++) {
    const [row, rowWeight] = placeOf(node);
    for (let entry = rowStarts[node]; entry < rowStarts[node + 1]; entry++) {
      const [column, weight] = placeOf(columns[entry]);
      block[row * size + column] += rowWeight * weight * values[entry];
    }
  }
  return block;
}

/**
 * All the eigenfunctions. On a `folded` axis the even ones are given by the first half of the nodes and the odd ones
 * by the second, as the `fold` kernel leaves a field; applying them then takes half the work.
 */
export function* axisModes(
  matrices: AxisMatrices,
  axis: number,
  degree: number,
  { fixedEnds, springs = [0, 0] }: AxisEnds,
  folded: boolean,
): Sliced<ModeFamily[]> {
  const [interior, mass] = [true, false].map((differentiated) =>
    matrices.along(axis, { degree, differentiated }, { degree, differentiated }),
  );
  const nodes = mass.rowCount;
  const ends = new Float64Array(nodes);
  [ends[0], ends[nodes - 1]] = springs;
  const stiffness = springs.some(Boolean) ? sparseSum([1, interior], [1, diagonalMatrix(ends)]) : interior;
  const middle = Math.ceil(nodes / 2);
  const families = folded
    ? [
        [0, middle, 1],
        [middle, nodes, -1],
      ]
    : [[0, nodes, 0]];
  const found: ModeFamily[] = [];
  for (const [first, last, sign] of families) {
    const [start, end] = [
      Math.max(first, Number(fixedEnds[0])),
      Math.min(last, nodes - Number(fixedEnds[1])),
    ];
    const [size, count] = [end - start, last - first];
    const pairs = yield* slicedEigenpairs(
      denseBlock(stiffness, start, end, sign),
      denseBlock(mass, start, end, sign),
      size,
    );
    // Modes of the fine cells die out in the coarse ones. Their tails would underflow, which some processors do slowly.
    const trimmed = pairs.vectors.map((entry) => (Math.abs(entry) < 1e-10 ? 0 : entry));
    const vectors = new Float64Array(size * count);
    for (let mode = 0; mode < size; mode++)
      vectors.set(trimmed.subarray(mode * size, (mode + 1) * size), mode * count + start - first);
    found.push({ first, count, values: pairs.values, vectors });
  }
  return found;
}
