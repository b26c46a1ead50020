import type { Bounds } from '../geometry/facets.js';
import type { TaylorHoodElement } from './element.js';

/** A named part of the boundary. */
export interface Boundary {
  readonly name: string;
  /** Pairs of a cell and the number of one of its facets. */
  readonly facets: Int32Array;
}

/** A point of the mesh, by its cell and its coordinates in the reference cell. */
export interface CellPoint {
  readonly cell: number;
  readonly reference: readonly number[];
}

/**
 * A mesh with numbered velocity and pressure nodes. A velocity vector holds one component after another:
 * component c of node n is entry c velocityCount + n.
 */
export interface TaylorHoodSpace {
  readonly dim: number;
  readonly element: TaylorHoodElement;
  readonly cellCount: number;
  readonly velocityCount: number;
  readonly pressureCount: number;
  /** The nodes of each cell in turn, in the order of the element's functions. */
  readonly velocityNodes: Int32Array;
  readonly pressureNodes: Int32Array;
  readonly boundaries: readonly Boundary[];
  readonly bounds: Bounds;
  /** For each axis, the length after which the mesh repeats, or 0. */
  readonly periods: readonly number[];
  /** Writes the image of the point that starts at `reference[at]`, and `jacobian[i * dim + k]` = ∂x_i/∂ξ_k. */
  map(
    cell: number,
    reference: ArrayLike<number>,
    at: number,
    point: Float64Array,
    jacobian: Float64Array,
  ): void;
  /** The cell across a facet, or −1 at the boundary. */
  neighbour(cell: number, facet: number): number;
  /** Every cell that holds the point, to rounding: none outside the mesh, several on a facet. */
  locate(point: ArrayLike<number>): CellPoint[];
  /** The longest side of the cell at, or nearest to, a point. */
  cellSizeAt(point: ArrayLike<number>): number;
}

export function velocityNodesOf(space: TaylorHoodSpace, cell: number): Int32Array {
  const { size } = space.element.velocity;
  return space.velocityNodes.subarray(cell * size, (cell + 1) * size);
}

export function pressureNodesOf(space: TaylorHoodSpace, cell: number): Int32Array {
  const { size } = space.element.pressure;
  return space.pressureNodes.subarray(cell * size, (cell + 1) * size);
}

/** The entries of a velocity vector that belong to the given nodes, one component after another. */
export function velocityUnknowns(space: TaylorHoodSpace, nodes: ArrayLike<number>): Int32Array {
  const unknowns = new Int32Array(space.dim * nodes.length);
  for (let axis = 0, at = 0; axis < space.dim; axis++) {
    for (let node = 0; node < nodes.length; node++) unknowns[at++] = axis * space.velocityCount + nodes[node];
  }
  return unknowns;
}
