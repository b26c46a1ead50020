import type { CellType } from './cell-types.js';

/** A physical group: a named or numbered set of cells, facets, edges or points. Groups may overlap. */
export interface MeshGroup {
  readonly name: string | null;
  /** Unique only among the groups of one dimension. */
  readonly tag: number;
  readonly dim: number;
  readonly cellType: CellType;
  /** The nodes of each of its elements in turn. */
  readonly cells: Int32Array;
}

/** An unstructured mesh of one cell type, as plain arrays. */
export interface Mesh {
  readonly kind: 'mesh';
  /** Dimension of the cells: 1 for a curve, 2 for a surface or a plane region, 3 for a volume. */
  readonly dim: number;
  /** Coordinates per node: 2 or 3. */
  readonly spaceDim: number;
  readonly cellType: CellType;
  /** Node `n` lies at `coordinates[n * spaceDim + axis]`. */
  readonly coordinates: Float64Array;
  /**
   * The nodes of each cell in turn. Cells that fill space have a positive Jacobian, a closed curve runs
   * anticlockwise, and a closed surface faces outward.
   */
  readonly cells: Int32Array;
  /** Those one dimension below the cells are the boundaries that conditions can name. */
  readonly groups?: readonly MeshGroup[];
  /** For each axis, whether the two ends of the mesh are joined. Their nodes must match. */
  readonly periodic?: readonly boolean[];
  /** For a set of points: the radius of the marker at each node. */
  readonly radii?: Float64Array;
}

/** The mesh of straight facets that bounds a body: segments in 2D, triangles in 3D. */
export function facetMesh(spaceDim: number, coordinates: Float64Array, cells: Int32Array): Mesh {
  const cellType = spaceDim === 2 ? 'line2' : 'tri3';
  return { kind: 'mesh', dim: spaceDim - 1, spaceDim, cellType, coordinates, cells };
}
