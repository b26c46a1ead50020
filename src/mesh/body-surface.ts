import { boundaryMesh } from './cell-sides.js';
import { boundsNoBody, typedMesh } from './checked-mesh.js';
import type { Mesh } from './mesh.js';
import { checkClosed, closedSurface, compactCopy } from './orient.js';
import { orientCells } from './orient-cells.js';
import { isKnownSound } from './sound-meshes.js';
import { isFaceted } from './straight-facets.js';

/**
 * The closed curve or surface of the body that a mesh bounds or fills, facing outward, in arrays of its own.
 * Curved cells stay curved. Groups, and nodes that it does not use, are left out.
 */
export function bodySurface(input: Mesh): Mesh {
  if (isKnownSound(input)) return closedSurface(input);
  const given = typedMesh(input, boundsNoBody);
  const { dim, spaceDim, cellType } = given;
  if (dim < spaceDim - 1) {
    throw boundsNoBody(
      `it has '${cellType}' cells in ${spaceDim}D, which enclose nothing. Mesh the body or its boundary; ` +
        'in Gmsh, put that in a physical group too, or it is not saved.',
    );
  }
  const boundary = dim === spaceDim ? boundaryMesh(given) : given;
  if (boundary.cells.length === 0) {
    throw boundsNoBody('it has no boundary, since every side is shared. Remove cells that are listed twice.');
  }
  if (isFaceted(boundary)) return closedSurface(boundary);
  const { mesh, surface } = orientCells(boundary);
  if (surface) checkClosed(spaceDim, surface);
  return compactCopy(mesh);
}
