/** Shape of a cell, followed by its number of nodes. */
export type CellType = 'line2' | 'tri3';

/** An unstructured mesh of one cell type, as plain arrays. */
export interface Mesh {
  readonly kind: 'mesh';
  /** Dimension of the cells: 1 for a curve, 2 for a surface. */
  readonly dim: number;
  /** Coordinates per node: 2 or 3. */
  readonly spaceDim: number;
  readonly cellType: CellType;
  /** Node `n` lies at `coordinates[n * spaceDim + axis]`. */
  readonly coordinates: Float64Array;
  /** The nodes of each cell in turn. A closed curve runs anticlockwise; a closed surface faces outward. */
  readonly cells: Int32Array;
}

/** The mesh of straight facets that bounds a body: segments in 2D, triangles in 3D. */
export function facetMesh(spaceDim: number, coordinates: Float64Array, cells: Int32Array): Mesh {
  const cellType = spaceDim === 2 ? 'line2' : 'tri3';
  return { kind: 'mesh', dim: spaceDim - 1, spaceDim, cellType, coordinates, cells };
}
