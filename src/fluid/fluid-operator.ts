import { velocityNodesOf } from '../fem/space.js';
import type { Csr } from '../linalg/sparse.js';
import type { SparseBuilder } from '../linalg/sparse-builder.js';
import { CUT, type FluidRegion } from './fluid-region.js';

/** The viscous operator around the cut cells, on short vectors that hold only `nodes`. */
export interface ViscousPatch {
  /** The nodes of the cut cells, then the other nodes of the cells that touch them. */
  readonly nodes: Int32Array;
  /** y += A x, which is exact in the rows and columns of the cut cells' nodes. */
  addProduct(x: Float64Array, y: Float64Array): void;
  /** One matrix that stands in for A in every component, on the cut cells' nodes: a Laplacian with the ghost penalty. */
  readonly scalarMatrix: Csr;
}

/**
 * The volume terms that each kind of mesh evaluates in its own way. A is the viscous term over the fluid with
 * its ghost penalty, and B is −∫ q div u over all cells. Vectors lie in the arena, velocity first.
 * Unknowns that touch no fluid must be zero, and their rows mean nothing.
 */
export interface FluidOperator {
  /** y += [A Bᵀ; B 0] x */
  addStokes(x: Float64Array, y: Float64Array): void;
  /** y += alpha Bᵀ p */
  addGradient(alpha: number, pressure: Float64Array, y: Float64Array): void;
  /** Adds the ghost penalty on a pressure that fills the given region. */
  addPressurePenalty(region: FluidRegion, matrix: SparseBuilder): void;
  nearCuts(): ViscousPatch;
}

/**
 * 2 D:D lies between ∇u:∇u, for a solenoidal field, and twice that, for a gradient.
 * The scalar matrix takes the middle.
 */
export const LAPLACIAN_WEIGHT = 1.5;

export interface CutNeighbourhood {
  /** The whole cells that share a node with a cut cell. */
  readonly wholeCells: Int32Array;
  /** The nodes of those and of the cut cells. The first `innerCount` belong to cut cells and are not held. */
  readonly nodes: Int32Array;
  readonly innerCount: number;
  /** The place of each node in `nodes`. */
  readonly localNumbers: Int32Array;
}

/** `fixed` marks the velocity unknowns that boundaries prescribe. A node is held if any of its components is. */
export function cutNeighbourhood(region: FluidRegion, fixed: Uint8Array): CutNeighbourhood {
  const { space } = region;
  const [INNER, OUTER] = [1, 2];
  const marks = region.nodesIn([CUT], space.velocityNodes, space.velocityCount);
  const wholeCells = region.touchingCutCells(region.wholeCells);
  for (const cell of wholeCells) for (const node of velocityNodesOf(space, cell)) marks[node] ||= OUTER;
  for (let unknown = 0; unknown < fixed.length; unknown++) {
    if (fixed[unknown] && marks[unknown % marks.length]) marks[unknown % marks.length] = OUTER;
  }
  const localNumbers = new Int32Array(space.velocityCount);
  const nodes: number[] = [];
  const [innerCount] = [INNER, OUTER].map((kind) => {
    for (let node = 0; node < marks.length; node++)
      if (marks[node] === kind) localNumbers[node] = nodes.push(node) - 1;
    return nodes.length;
  });
  return { wholeCells, nodes: Int32Array.from(nodes), innerCount, localNumbers };
}
