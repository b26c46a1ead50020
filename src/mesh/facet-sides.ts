import type { Mesh } from './mesh.js';

/** Marks in place of a twin, for an edge of one facet and for an edge of more than two. */
export const FREE = -1;
export const BRANCHED = -2;

/**
 * Sides are numbered like the entries of `cells`. A side of a triangle is the edge from that corner to the
 * next; a side of a segment is that end alone, so it stops where it starts.
 */
function sideEnd(cells: Int32Array, spaceDim: number, side: number): number {
  if (spaceDim === 2) return cells[side];
  return cells[side % 3 === 2 ? side - 2 : side + 1];
}

export function sideMiddle({ coordinates, cells, spaceDim }: Mesh, side: number): number[] {
  const start = cells[side] * spaceDim;
  const end = sideEnd(cells, spaceDim, side) * spaceDim;
  return Array.from(
    { length: spaceDim },
    (_, axis) => (coordinates[start + axis] + coordinates[end + axis]) / 2,
  );
}

/** For each side, the side of the neighbouring facet that coincides with it, or FREE, or BRANCHED. */
export function twinSides({ coordinates, cells, spaceDim }: Mesh): Int32Array {
  const nodeCount = coordinates.length / spaceDim;
  const firstSide = new Int32Array(nodeCount).fill(-1);
  const nextSide = new Int32Array(cells.length);
  const higherNode = new Int32Array(cells.length);
  const twins = new Int32Array(cells.length).fill(FREE);
  chainByLowerNode(cells, spaceDim, firstSide, nextSide, higherNode);

  // Within one chain, sides coincide if they have the same higher node.
  const reachedFrom = new Int32Array(nodeCount).fill(-1);
  const reachedBy = new Int32Array(nodeCount);
  for (let lower = 0; lower < nodeCount; lower++) {
    for (let side = firstSide[lower]; side >= 0; side = nextSide[side]) {
      const higher = higherNode[side];
      const other = reachedBy[higher];
      if (reachedFrom[higher] !== lower) {
        reachedFrom[higher] = lower;
        reachedBy[higher] = side;
      } else if (twins[other] === FREE) {
        twins[other] = side;
        twins[side] = other;
      } else {
        if (twins[other] >= 0) twins[twins[other]] = BRANCHED;
        twins[other] = BRANCHED;
        twins[side] = BRANCHED;
      }
    }
  }
  return twins;
}

/** Links the sides that have the same lower node: `firstSide[node]`, then `nextSide[side]` until −1. */
function chainByLowerNode(
  cells: Int32Array,
  spaceDim: number,
  firstSide: Int32Array,
  nextSide: Int32Array,
  higherNode: Int32Array,
): void {
  for (let side = 0; side < cells.length; side++) {
    const end = sideEnd(cells, spaceDim, side);
    const lower = Math.min(cells[side], end);
    higherNode[side] = Math.max(cells[side], end);
    nextSide[side] = firstSide[lower];
    firstSide[lower] = side;
  }
}

export function countFree(twins: Int32Array): number {
  let count = 0;
  for (let side = twins.indexOf(FREE); side >= 0; side = twins.indexOf(FREE, side + 1)) count++;
  return count;
}
