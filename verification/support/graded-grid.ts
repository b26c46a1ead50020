import { type GridMesh, gridMesh } from 'immersa';

export interface GradedGridOptions {
  cellSize: number;
  /** For each axis, how far the equal cells reach on either side of the origin, at the least. */
  reach: readonly number[];
  /** The ratio of neighbouring cells beyond that. */
  growth: number;
}

const WALL = 4;

function gradedAxis(cellSize: number, reach: number, growth: number): number[] {
  const equalCells = Math.ceil(reach / cellSize - 1e-9);
  const gap = WALL - equalCells * cellSize;
  const distances: number[] = [];
  let covered = 0;
  for (let width = growth * cellSize; covered < gap - 1e-9; width *= growth) {
    covered += width;
    distances.push(covered);
  }
  const half = [
    ...Array.from({ length: equalCells }, (_, cell) => (cell + 1) * cellSize),
    ...distances.map((distance) => WALL - gap * (1 - distance / covered)),
  ];
  return [...half.map((plane) => -plane).reverse(), 0, ...half];
}

/** A grid of [−4, 4]^d with planes through the origin. The growing cells shrink together to end on the walls. */
export function gradedGrid({ cellSize, reach, growth }: GradedGridOptions): GridMesh {
  return gridMesh({ axes: reach.map((extent) => gradedAxis(cellSize, extent, growth)) });
}
