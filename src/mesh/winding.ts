import type { Mesh } from './mesh.js';

/**
 * The share of the edge from a to b in the winding number of a polygon about the origin. Swapping a and b
 * negates it exactly, so a ray through a shared edge or node is counted once.
 */
function edgeWinding(aX: number, aY: number, bX: number, bY: number): number {
  if (aX > 0 && bX <= 0) return aX * bY > aY * bX ? 1 : 0;
  if (bX > 0 && aX <= 0) return bX * aY > bY * aX ? -1 : 0;
  return 0;
}

/** +1 if a ray from the point, across the sweep axis, leaves through the segment; −1 if it enters; or 0. */
export function segmentCrossing(
  { coordinates, cells }: Mesh,
  facet: number,
  point: number[],
  sweep: number,
): number {
  const ray = 1 - sweep;
  const first = 2 * cells[2 * facet];
  const second = 2 * cells[2 * facet + 1];
  const winding = edgeWinding(
    coordinates[first + sweep] - point[sweep],
    coordinates[first + ray] - point[ray],
    coordinates[second + sweep] - point[sweep],
    coordinates[second + ray] - point[ray],
  );
  // Exchanging the axes is a reflection.
  return sweep === 0 ? winding : -winding;
}

/** The same for a triangle abc, in a right-handed frame at the point with x the sweep axis and z the ray. */
export function triangleCrossing(
  { coordinates, cells }: Mesh,
  facet: number,
  point: number[],
  sweep: number,
): number {
  const across = (sweep + 1) % 3;
  const ray = (sweep + 2) % 3;
  const first = 3 * cells[3 * facet];
  const second = 3 * cells[3 * facet + 1];
  const third = 3 * cells[3 * facet + 2];
  const aX = coordinates[first + sweep] - point[sweep];
  const bX = coordinates[second + sweep] - point[sweep];
  const cX = coordinates[third + sweep] - point[sweep];
  const aY = coordinates[first + across] - point[across];
  const bY = coordinates[second + across] - point[across];
  const cY = coordinates[third + across] - point[across];
  const winding = edgeWinding(aX, aY, bX, bY) + edgeWinding(bX, bY, cX, cY) + edgeWinding(cX, cY, aX, aY);
  if (winding === 0) return 0;
  const aZ = coordinates[first + ray] - point[ray];
  const bZ = coordinates[second + ray] - point[ray];
  const cZ = coordinates[third + ray] - point[ray];
  // The determinant of a triangle seen edge-on is round-off, so the clear cases are settled without it.
  if (Math.min(aZ, bZ, cZ) > 0) return winding;
  if (Math.max(aZ, bZ, cZ) <= 0) return 0;
  const determinant = aZ * (bX * cY - bY * cX) + bZ * (cX * aY - cY * aX) + cZ * (aX * bY - aY * bX);
  return determinant * winding > 0 ? winding : 0;
}
