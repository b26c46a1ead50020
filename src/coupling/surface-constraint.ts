import { CellValues } from '../fem/cell-values.js';
import { integrateProducts } from '../fem/products.js';
import { pressureNodesOf, type TaylorHoodSpace, velocityNodesOf } from '../fem/space.js';
import { linearMode, linearModeCount, type Pose } from '../geometry/pose.js';
import { CUT_POINTS, type SurfacePiece } from './body-cut.js';
import type { MultiplierSpace } from './multiplier-space.js';

/** A small dense part of a sparse matrix. */
export interface MatrixBlock {
  readonly rows: ArrayLike<number>;
  readonly columns: ArrayLike<number>;
  readonly values: Float64Array;
}

/**
 * The surface integrals that tie one body to the fluid. m is a multiplier function, φ a velocity function,
 * q a pressure function, n the normal out of the body, and v_s a unit linear motion of the body. Vector multipliers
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

function range(first: number, count: number): number[] {
  return Array.from({ length: count }, (_, index) => first + index);
}

export function surfaceConstraint(
  space: TaylorHoodSpace,
  multipliers: MultiplierSpace,
  { position, rotation }: Pose,
  pieces: readonly SurfacePiece[],
): SurfaceConstraint {
  const { dim, element } = space;
  const modes = linearModeCount(dim);
  const values = new CellValues(space, element.rule(CUT_POINTS));
  const { count } = values;
  const [nodes, corners] = [element.velocity.size, element.pressure.size];
  const [point, jacobian, offset, inBodyFrame] = [dim, dim * dim, dim, dim].map(
    (length) => new Float64Array(length),
  );
  const ones = new Float64Array(nodes).fill(1);
  const result = {
    velocity: [] as MatrixBlock[],
    pressure: [] as MatrixBlock[],
    flux: [] as MatrixBlock[],
    motion: new Float64Array(modes * dim * multipliers.size),
  };

  for (const { patch, cell, shift, weights } of pieces) {
    const { basis, first } = multipliers.patches[patch];
    const { size } = basis;
    // The multipliers and the motions are quadratic at most, so their values at the velocity nodes settle them.
    const nodalMultipliers = new Float64Array(nodes * size);
    const nodalMotions = Array.from({ length: dim }, () => new Float64Array(nodes * modes));
    for (let local = 0; local < nodes; local++) {
      space.map(cell, element.velocity.nodes, dim * local, point, jacobian);
      for (let axis = 0; axis < dim; axis++) offset[axis] = point[axis] + shift[axis] - position[axis];
      for (let axis = 0; axis < dim; axis++) {
        inBodyFrame[axis] = 0;
        for (let k = 0; k < dim; k++) inBodyFrame[axis] += rotation[k * dim + axis] * offset[k];
        for (let mode = 0; mode < modes; mode++)
          nodalMotions[axis][local * modes + mode] = linearMode(dim, mode, axis, offset);
      }
      basis.values(inBodyFrame, 0, nodalMultipliers, local * size);
    }
    const weightsOf = (row: number): Float64Array => weights.subarray(row * count, (row + 1) * count);
    const against = (nodal: Float64Array, matrix: Float64Array): Float64Array =>
      integrateProducts(ones, nodal, matrix);

    const velocity = against(
      nodalMultipliers,
      integrateProducts(weightsOf(0), values.velocity.values, values.velocity.values),
    );
    const pressure = new Float64Array(dim * size * corners);
    const flux = new Float64Array(modes * corners);
    for (let axis = 0; axis < dim; axis++) {
      const normalMass = integrateProducts(
        weightsOf(axis + 1),
        values.velocity.values,
        values.pressure.values,
      );
      pressure.set(against(nodalMultipliers, normalMass), axis * size * corners);
      const outflow = against(nodalMotions[axis], normalMass);
      for (let at = 0; at < flux.length; at++) flux[at] += outflow[at];
      for (let index = 0; index < size; index++) {
        for (let mode = 0; mode < modes; mode++) {
          let sum = 0;
          for (let local = 0; local < nodes; local++)
            sum += velocity[index * nodes + local] * nodalMotions[axis][local * modes + mode];
          result.motion[(mode * dim + axis) * multipliers.size + first + index] += sum;
        }
      }
    }
    const pressureNodes = pressureNodesOf(space, cell);
    const vectorRows = range(0, dim).flatMap((axis) => range(axis * multipliers.size + first, size));
    result.velocity.push({
      rows: range(first, size),
      columns: velocityNodesOf(space, cell),
      values: velocity,
    });
    result.pressure.push({ rows: vectorRows, columns: pressureNodes, values: pressure });
    result.flux.push({ rows: range(0, modes), columns: pressureNodes, values: flux });
  }
  return result;
}
