import { pressureNodesOf, type TaylorHoodSpace, velocityNodesOf } from '../fem/space.js';
import { type Pose, rigidMode, rigidModeCount } from '../geometry/pose.js';
import type { SurfaceQuadrature } from './body-cut.js';
import type { MultiplierSpace, Patch } from './multiplier-space.js';

/** A small dense part of a sparse matrix. */
export interface MatrixBlock {
  readonly rows: ArrayLike<number>;
  readonly columns: ArrayLike<number>;
  readonly values: Float64Array;
}

/**
 * The surface integrals that tie one body to the fluid. m is a multiplier function, φ a velocity function,
 * q a pressure function, n the normal out of the body, and v_s a unit motion of the body. Vector multipliers
 * are numbered one component after another.
 */
export interface SurfaceConstraint {
  /** ∫ m φ: scalar multipliers by velocity nodes. */
  readonly velocity: readonly MatrixBlock[];
  /** ∫ m·n q: vector multipliers by pressure nodes. */
  readonly pressure: readonly MatrixBlock[];
  /** ∫ q v_s·n: motions by pressure nodes. */
  readonly flux: readonly MatrixBlock[];
  /** ∫ m·v_s: one row of vector multipliers for each motion. */
  readonly motion: Float64Array;
}

/** The integrals over the part of one patch that lies in one cell. */
interface CellSums {
  readonly velocity: Float64Array;
  readonly pressure: Float64Array;
  readonly flux: Float64Array;
}

function range(first: number, count: number): number[] {
  return Array.from({ length: count }, (_, index) => first + index);
}

/** `normals` holds the unit normal of each facet in the domain's frame. */
export function surfaceConstraint(
  space: TaylorHoodSpace,
  multipliers: MultiplierSpace,
  { position, rotation }: Pose,
  normals: Float64Array,
  quadrature: SurfaceQuadrature,
): SurfaceConstraint {
  const { dim, element } = space;
  const modes = rigidModeCount(dim);
  const [points, references, weights] = [quadrature.points.data, quadrature.references.data, quadrature.weights.data];
  const velocityValues = new Float64Array(element.velocity.size);
  const pressureValues = new Float64Array(element.pressure.size);
  const multiplierValues = new Float64Array(Math.max(...multipliers.patches.map((patch) => patch.basis.size)));
  const offset = new Float64Array(dim);
  const inBodyFrame = new Float64Array(dim);
  // Rigid motions are linear in the offset r, so ∫ m and ∫ m r settle ∫ m·v_s.
  const means = new Float64Array(multipliers.size);
  const firstMoments = new Float64Array(multipliers.size * dim);

  const addPoint = ({ basis, first }: Patch, sums: CellSums, point: number, normal: number): void => {
    const weight = weights[point];
    for (let axis = 0; axis < dim; axis++) offset[axis] = points[dim * point + axis] - position[axis];
    for (let axis = 0; axis < dim; axis++) {
      let sum = 0;
      for (let row = 0; row < dim; row++) sum += rotation[row * dim + axis] * offset[row];
      inBodyFrame[axis] = sum;
    }
    basis.values(inBodyFrame, 0, multiplierValues);
    element.velocity.values(references, dim * point, velocityValues);
    element.pressure.values(references, dim * point, pressureValues);
    for (let index = 0; index < basis.size; index++) {
      const weighted = weight * multiplierValues[index];
      means[first + index] += weighted;
      addRow(sums.velocity, index, weighted, velocityValues);
      addRow(firstMoments, first + index, weighted, offset);
      for (let axis = 0; axis < dim; axis++) {
        addRow(sums.pressure, axis * basis.size + index, weighted * normals[normal + axis], pressureValues);
      }
    }
    for (let mode = 0; mode < modes; mode++) {
      let outflow = 0;
      for (let axis = 0; axis < dim; axis++) outflow += rigidMode(dim, mode, axis, offset) * normals[normal + axis];
      addRow(sums.flux, mode, weight * outflow, pressureValues);
    }
  };

  const velocity: MatrixBlock[] = [];
  const pressure: MatrixBlock[] = [];
  const flux: MatrixBlock[] = [];
  let piece = 0;
  let point = 0;
  for (const patch of multipliers.patches) {
    const { size } = patch.basis;
    const sumsByCell = new Map<number, CellSums>();
    for (; piece < quadrature.facets.length && quadrature.facets.data[piece] < patch.facetEnd; piece++) {
      const cell = quadrature.cells.data[piece];
      let sums = sumsByCell.get(cell);
      if (!sums) {
        sums = {
          velocity: new Float64Array(size * velocityValues.length),
          pressure: new Float64Array(dim * size * pressureValues.length),
          flux: new Float64Array(modes * pressureValues.length),
        };
        sumsByCell.set(cell, sums);
      }
      for (; point < quadrature.ends.data[piece]; point++) addPoint(patch, sums, point, dim * quadrature.facets.data[piece]);
    }
    const scalarRows = range(patch.first, size);
    const vectorRows = range(0, dim).flatMap((axis) => range(axis * multipliers.size + patch.first, size));
    for (const [cell, sums] of sumsByCell) {
      velocity.push({ rows: scalarRows, columns: velocityNodesOf(space, cell), values: sums.velocity });
      pressure.push({ rows: vectorRows, columns: pressureNodesOf(space, cell), values: sums.pressure });
      flux.push({ rows: range(0, modes), columns: pressureNodesOf(space, cell), values: sums.flux });
    }
  }

  const motion = new Float64Array(modes * dim * multipliers.size).map((_, at) => {
    const index = at % multipliers.size;
    const axis = Math.floor(at / multipliers.size) % dim;
    const mode = Math.floor(at / (dim * multipliers.size));
    return rigidMode(dim, mode, axis, firstMoments.subarray(dim * index)) * (mode < dim ? means[index] : 1);
  });
  return { velocity, pressure, flux, motion };
}

function addRow(matrix: Float64Array, row: number, factor: number, values: Float64Array): void {
  for (let column = 0, at = row * values.length; column < values.length; column++) matrix[at++] += factor * values[column];
}
