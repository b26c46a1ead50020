import type { Bounds } from '../geometry/facets.js';
import { checkOptions, checkPositive } from '../support/validate.js';
import { checkCellsAlongAxis, checkCorners, type GridMesh, gridMesh } from './grid.js';

/** A domain that the library grids around the bodies. */
export interface Region {
  readonly kind: 'box';
  readonly dim: number;
  readonly min: readonly number[];
  readonly max: readonly number[];
  readonly cellSize?: number;
}

export interface BoxOptions {
  min: readonly number[];
  max: readonly number[];
  /** The size of the cells at the bodies. By default it follows from the smallest body. */
  cellSize?: number;
}

/** A box whose grid is fine at the bodies and coarsens away from them. */
export function box(options: BoxOptions): Region {
  checkOptions('box', options, ['min', 'max', 'cellSize']);
  const [min, max] = checkCorners('box', options.min, options.max);
  const cellSize =
    options.cellSize === undefined ? undefined : checkPositive('box: cellSize', options.cellSize);
  return { kind: 'box', dim: min.length, min, max, cellSize };
}

/** A count that does not jump when rounding nudges a whole number upward. */
function wholeCells(cells: number): number {
  return Math.max(1, Math.ceil(cells - 1e-6));
}

interface Stretch {
  start: number;
  end: number;
}

/** The spans that get cells of the finest size: whole numbers of cells, centred on groups of bodies. */
function fineStretches(spans: Stretch[], wall: Stretch, cellSize: number): Stretch[] {
  const groups: Stretch[] = [];
  for (const span of spans.toSorted((first, second) => first.start - second.start)) {
    const last = groups.at(-1);
    if (last && span.start - last.end < 2.01 * cellSize) last.end = Math.max(last.end, span.end);
    else groups.push({ ...span });
  }
  return groups.map(({ start, end }) => {
    // The allowance ignores the slight overshoot of a faceted curved body.
    const half = (wholeCells((end - start) / cellSize - 0.05) * cellSize) / 2;
    const middle = (start + end) / 2;
    return {
      start: middle - half - wall.start < 0.99 * cellSize ? wall.start : middle - half,
      end: wall.end - middle - half < 0.99 * cellSize ? wall.end : middle + half,
    };
  });
}

/** Distances of the planes across a gap, for cells of size cellSize (1 + distance / reach). The last is `width`. */
function gradedDistances(axis: number, width: number, cellSize: number, reach: number): number[] {
  const logarithm = Math.log1p(width / reach);
  const count = wholeCells((logarithm * reach) / cellSize);
  checkCellsAlongAxis(axis, count);
  return Array.from({ length: count }, (_, index) => reach * Math.expm1((logarithm * (index + 1)) / count));
}

function gradedAxis(
  axis: number,
  wall: Stretch,
  spans: Stretch[],
  cellSize: number,
  reach: number,
): number[] {
  const planes = [wall.start];
  const distances = (width: number): number[] => gradedDistances(axis, width, cellSize, reach);
  const coarsenFrom = (start: number, end: number): void => {
    for (const distance of distances(end - start).slice(0, -1)) planes.push(start + distance);
    planes.push(end);
  };
  const refineToward = (start: number, end: number): void => {
    for (const distance of distances(end - start)
      .slice(0, -1)
      .reverse())
      planes.push(end - distance);
    planes.push(end);
  };
  for (const [index, { start, end }] of fineStretches(spans, wall, cellSize).entries()) {
    const previous = planes[planes.length - 1];
    if (index > 0) coarsenFrom(previous, (previous + start) / 2);
    if (start > previous) refineToward(planes[planes.length - 1], start);
    const count = wholeCells((end - start) / cellSize);
    checkCellsAlongAxis(axis, count);
    for (let cell = 1; cell < count; cell++) planes.push(start + ((end - start) * cell) / count);
    planes.push(end);
  }
  if (planes[planes.length - 1] < wall.end) coarsenFrom(planes[planes.length - 1], wall.end);
  return planes;
}

/**
 * Grids a region with cells of `cellSize` across the bodies, which must lie inside it. Farther out, cells grow
 * in proportion to the distance, doubling over the length `reach`; so halving `cellSize` halves every cell.
 */
export function gridAround(
  region: Region,
  bodies: readonly Bounds[],
  cellSize: number,
  reach: number,
): GridMesh {
  const axes = region.min.map((start, axis) => {
    const wall = { start, end: region.max[axis] };
    const spans = bodies.map(({ min, max }) => ({ start: min[axis], end: max[axis] }));
    // Neighbouring cells then differ by a factor of at most e^0.5.
    return gradedAxis(axis, wall, spans.length > 0 ? spans : [wall], cellSize, Math.max(reach, 2 * cellSize));
  });
  return gridMesh({ axes });
}
