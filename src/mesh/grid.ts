import { InputError, LimitError } from '../support/errors.js';
import {
  checkCount,
  checkFinite,
  checkOptions,
  checkPositive,
  checkVector,
  invalid,
  isList,
  rounded,
} from '../support/validate.js';

/** A box cut into cells by planes across each axis. Its boundaries are named `xmin`, `xmax`, `ymin`, ... */
export interface GridMesh {
  /** Tells it from a `Mesh` or a `Region`. */
  readonly kind: 'grid';
  /** The number of axes: 2 or 3. */
  readonly dim: number;
  /** For each axis, the increasing coordinates of its planes, both ends included. They are lengths. */
  readonly axes: readonly Float64Array[];
  /** For each axis, whether its two ends are joined, and so are no boundaries. */
  readonly periodic: readonly boolean[];
}

/** The planes from which `gridMesh` makes a grid. */
export interface GridMeshOptions {
  /** For each of the 2 or 3 axes, the increasing coordinates of its planes, both ends included. They are lengths. */
  axes: readonly ArrayLike<number>[];
  /** For each axis, whether its two ends are joined. Default: none. */
  periodic?: readonly boolean[];
}

/** The box that `boxMesh` cuts into equal cells. */
export interface BoxMeshOptions {
  /** The lower corner: the least coordinate, a length, along each of 2 or 3 axes. */
  min: readonly number[];
  /** The upper corner, which must exceed `min` along every axis. */
  max: readonly number[];
  /** The number of equal cells along each axis. */
  cells: readonly number[];
  /** For each axis, whether its two ends are joined. Default: none. */
  periodic?: readonly boolean[];
}

export const AXIS_NAMES: readonly string[] = ['x', 'y', 'z'];

const MAXIMUM_CELLS_ALONG_AXIS = 1_000_000;

export function checkCellsAlongAxis(axis: number, cells: number): void {
  if (cells <= MAXIMUM_CELLS_ALONG_AXIS) return;
  throw new LimitError(
    `A grid of ${cells} cells along ${AXIS_NAMES[axis]} is too large for memory; the limit is ` +
      `${MAXIMUM_CELLS_ALONG_AXIS}. Use fewer, larger cells.`,
  );
}

/** Copies of the two corners of a box, which must have a positive extent along each of 2 or 3 axes. */
export function checkCorners(owner: string, min: unknown, max: unknown): [number[], number[]] {
  const lower = checkVector(`${owner}: min`, min, [2, 3]);
  const upper = checkVector(`${owner}: max`, max, lower.length);
  for (const [axis, low] of lower.entries()) {
    if (upper[axis] <= low)
      throw invalid(`${owner}: max[${axis}]`, `greater than min[${axis}] = ${low}`, upper[axis]);
  }
  return [lower, upper];
}

function checkPeriodic(owner: string, periodic: readonly boolean[] | undefined, dim: number): boolean[] {
  if (periodic === undefined) return Array<boolean>(dim).fill(false);
  if (
    !Array.isArray(periodic) ||
    periodic.length !== dim ||
    periodic.some((flag) => typeof flag !== 'boolean')
  ) {
    throw invalid(`${owner}: periodic`, `an array of ${dim} booleans`, periodic);
  }
  return [...periodic];
}

/** Planes that differ by rounding alone would make a cell of no width. */
const LEAST_WIDTH = 1e-12;

function checkAxis(planes: ArrayLike<number>, axis: number): Float64Array {
  const name = `gridMesh: axes[${axis}]`;
  if (!isList(planes) || planes.length < 2) throw invalid(name, 'an array of at least 2 coordinates', planes);
  checkCellsAlongAxis(axis, planes.length - 1);
  const checked = Float64Array.from(planes, (value, index) => checkFinite(`${name}[${index}]`, value));
  const length = checked[checked.length - 1] - checked[0];
  for (let index = 1; index < checked.length; index++) {
    const [place, width] = [checked[index], checked[index] - checked[index - 1]];
    if (width > LEAST_WIDTH * Math.max(Math.abs(place), length)) continue;
    // Far enough out, equal cells round to no width at all.
    const meant = width === 0 ? length / (checked.length - 1) : width;
    if (length > 0 && meant > LEAST_WIDTH * length && meant <= LEAST_WIDTH * Math.abs(place))
      throw new InputError(
        'invalid-value',
        `The grid is too far from the origin for its cells: at ${AXIS_NAMES[axis]} = ${rounded(place).toExponential()}, rounding blurs a ` +
          `width of ${rounded(meant)}. Shift the domain and its bodies toward the origin, or use larger cells.`,
      );
    throw new InputError(
      'invalid-value',
      `${name} must increase, but entry ${index} is ${place} after ${checked[index - 1]}. ` +
        'Sort the coordinates and remove repeated ones.',
    );
  }
  checkPositive(`The length of the domain along ${AXIS_NAMES[axis]}`, length);
  return checked;
}

/** A box grid with any spacing along each axis. */
export function gridMesh(options: GridMeshOptions): GridMesh {
  checkOptions('gridMesh', options, ['axes', 'periodic']);
  const { axes } = options;
  if (!Array.isArray(axes) || axes.length < 2 || axes.length > 3) {
    throw invalid('gridMesh: axes', 'an array of 2 or 3 arrays of coordinates', axes);
  }
  const periodic = checkPeriodic('gridMesh', options.periodic, axes.length);
  return { kind: 'grid', dim: axes.length, axes: axes.map(checkAxis), periodic };
}

export function uniformGrid(options: BoxMeshOptions): GridMesh {
  const [min, max] = checkCorners('boxMesh', options.min, options.max);
  const cells = checkVector('boxMesh: cells', options.cells, min.length, checkCount);
  const axes = cells.map((count, axis) => {
    checkCellsAlongAxis(axis, count);
    const plane = (index: number): number => min[axis] + ((max[axis] - min[axis]) * index) / count;
    return Float64Array.from({ length: count + 1 }, (_, index) =>
      index === count ? max[axis] : plane(index),
    );
  });
  return gridMesh({ axes, periodic: checkPeriodic('boxMesh', options.periodic, min.length) });
}

/** The last interval of `planes` that starts at or before x, or the first if there is none. */
export function intervalOf(planes: ArrayLike<number>, x: number): number {
  let low = 0;
  let high = planes.length - 2;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (planes[middle] <= x) low = middle;
    else high = middle - 1;
  }
  return low;
}
