import { CellMap, cellCount, referenceCentre } from './cell-map.js';
import { CELL_SHAPES } from './cell-types.js';
import { facetMesh, type Mesh } from './mesh.js';

/** Whether a curve or surface consists of straight segments or flat triangles. */
export function isFaceted({ cellType }: Mesh): boolean {
  return cellType === 'line2' || cellType === 'tri3';
}

/**
 * Straight facets through all the nodes of a curve or surface, joined and turned as its cells are. Each cell
 * gives the same number in a row: a curve its two halves, and a polygon a fan about a new node at its centre.
 */
export function straightFacets(mesh: Mesh): Mesh {
  if (isFaceted(mesh)) return mesh;
  const { spaceDim, cellType, cells } = mesh;
  const { nodes, cornerCount, quadratic } = CELL_SHAPES[cellType];
  const count = cellCount(mesh);
  if (cellType === 'line3') {
    const halves = new Int32Array(4 * count).map((_, at) => cells[3 * (at >> 2) + [0, 2, 2, 1][at & 3]]);
    return { ...facetMesh(2, mesh.coordinates, halves), spaceDim };
  }
  const rim = [...Array(cornerCount).keys()].flatMap((corner) =>
    quadratic ? [corner, cornerCount + corner] : [corner],
  );
  const firstCentre = mesh.coordinates.length / spaceDim;
  const coordinates = new Float64Array(spaceDim * (firstCentre + count));
  coordinates.set(mesh.coordinates);
  const fans = new Int32Array(3 * rim.length * count);
  const centre = new CellMap(mesh, referenceCentre(cellType));
  for (let cell = 0, at = 0; cell < count; cell++) {
    centre.evaluate(cell, 0);
    coordinates.set(centre.position, spaceDim * (firstCentre + cell));
    for (let side = 0; side < rim.length; side++) {
      fans[at++] = cells[cell * nodes.length + rim[side]];
      fans[at++] = cells[cell * nodes.length + rim[(side + 1) % rim.length]];
      fans[at++] = firstCentre + cell;
    }
  }
  return facetMesh(3, coordinates, fans);
}
