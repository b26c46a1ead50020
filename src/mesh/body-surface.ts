import { describe, isList } from '../support/validate.js';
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
  const { dim, spaceDim } = given;
  const boundary = dim === spaceDim ? boundaryMesh(given) : given;
  if (boundary.cells.length === 0) {
    throw boundsNoBody('it has no boundary, since every side is shared. Remove cells that are listed twice.');
  }
  if (isFaceted(boundary)) return closedSurface(boundary);
  const { mesh, surface } = orientCells(boundary);
  if (surface) checkClosed(spaceDim, surface);
  return compactCopy(mesh);
}

/** Whether a checked mesh is a curve in 2D or a surface in 3D that has a rim. */
export function isOpenSurface(mesh: Mesh): boolean {
  return (
    mesh.dim === mesh.spaceDim - 1 && !isKnownSound(mesh) && (orientCells(mesh).surface?.freeEdges ?? 0) > 0
  );
}

/** A checked copy of any mesh that can be a body: a solid, a surface, a curve or a set of points. */
export function bodyMesh(input: Mesh): Mesh {
  if (isKnownSound(input)) return closedSurface(input);
  const given = typedMesh(input, boundsNoBody);
  const { dim, spaceDim, coordinates, radii } = given;
  if (dim === spaceDim) bodySurface(given);
  else if (dim === spaceDim - 1)
    return isOpenSurface(given) ? compactCopy(orientCells(given).mesh) : bodySurface(given);
  if (dim > 0 || radii === undefined) return compactCopy(given);
  if (!isList(radii) || radii.length * spaceDim !== coordinates.length)
    throw boundsNoBody(`radii is ${describe(radii)}. Give one number for each node.`);
  const used = new Set(given.cells);
  return { ...compactCopy(given), radii: Float64Array.from(radii).filter((_, node) => used.has(node)) };
}
