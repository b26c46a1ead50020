import { velocityNodesOf } from '../fem/space.js';
import type { SparseBuilder } from '../linalg/sparse-builder.js';
import { CUT, type FluidRegion } from './fluid-region.js';

/** The viscous operator on a few cells, acting on vectors over their nodes alone. */
export interface ViscousPatch {
  readonly nodes: Int32Array;
  /** y += A x */
  addProduct(x: Float64Array, y: Float64Array): void;
}

/**
 * The volume terms that each kind of mesh evaluates in its own way. A is the viscous term over the fluid with
 * its ghost penalty, and B is −∫ q div u over the whole cells. Vectors lie in the arena, velocity first.
 */
export interface FluidOperator {
  /** y += [A Bᵀ; B 0] x */
  addStokes(x: Float64Array, y: Float64Array): void;
  /** y += alpha Bᵀ p */
  addGradient(alpha: number, pressure: Float64Array, y: Float64Array): void;
  /** Adds the ghost penalty on pressure. */
  addPressurePenalty(matrix: SparseBuilder): void;
  /** The diagonal of A. */
  diagonal(): Float64Array;
  /** A on the cells of `cellsNearCuts`, which is exact in every row and column of a cut cell. */
  nearCuts(): ViscousPatch;
}

/** The whole cells that share a node with a cut cell, and a numbering of their nodes and the cut cells'. */
export function cellsNearCuts(region: FluidRegion): { wholeCells: Int32Array; nodes: Int32Array; localNumbers: Int32Array } {
  const { space } = region;
  const { size } = space.element.velocity;
  const marks = region.nodesIn([CUT], space.velocityNodes, space.velocityCount);
  const wholeCells = region.wholeCells.filter((cell) => {
    for (let at = cell * size; at < (cell + 1) * size; at++) if (marks[space.velocityNodes[at]]) return true;
    return false;
  });
  for (const cell of wholeCells) for (const node of velocityNodesOf(space, cell)) marks[node] = 1;
  const localNumbers = new Int32Array(space.velocityCount);
  const nodes: number[] = [];
  for (let node = 0; node < marks.length; node++) if (marks[node]) localNumbers[node] = nodes.push(node) - 1;
  return { wholeCells, nodes: Int32Array.from(nodes), localNumbers };
}
