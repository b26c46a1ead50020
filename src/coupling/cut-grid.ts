import { Polynomials } from '../fem/basis.js';
import { type GridSpace, product } from '../fem/grid-space.js';
import { gaussRule } from '../fem/quadrature.js';
import { clipToGrid } from '../geometry/clip-to-grid.js';
import type { ClosedSurface } from '../geometry/closed-surface.js';
import { intervalOf } from '../mesh/grid.js';
import { type BodyCut, CUT_POINTS, type SolidCells, SurfaceQuadrature } from './body-cut.js';

// A cut cell keeps its Gauss points and gets new weights: the integrals of their Lagrange polynomials over
// its solid part. By the divergence theorem ∫ f dV = ∮ F n_x dS, with F the integral of f along x. So the
// weights come from the pieces of surface in the cell, and from those further along its row of cells,
// where F has its full value. No test of what is inside is needed.

const gauss = gaussRule(CUT_POINTS);
const lagrange = Polynomials.lagrange(gauss.points);
const lagrangeIntegrals = lagrange.integrals();

/** The cells around a body along one axis, continued through a periodic boundary. */
interface Window {
  readonly planes: Float64Array;
  /** For each of its cells: the index in the grid, and the whole periods that carry it here. */
  readonly indices: number[];
  readonly shifts: number[];
}

function windowAlong(space: GridSpace, axis: number, low: number, high: number): Window {
  const planes = space.grid.axes[axis];
  const count = space.cellsAlong[axis];
  const period = space.periods[axis];
  const unwrapped = (x: number, margin: number): number => {
    if (period === 0) return Math.min(Math.max(intervalOf(planes, x) + margin, 0), count - 1);
    const image = Math.floor((x - planes[0]) / period);
    return image * count + intervalOf(planes, x - image * period) + margin;
  };
  const indices: number[] = [];
  const shifts: number[] = [];
  for (let cell = unwrapped(low, -1), last = unwrapped(high, 1); cell <= last; cell++) {
    const image = Math.floor(cell / count);
    indices.push(cell - image * count);
    shifts.push(image * period);
  }
  const starts = indices.map((index, cell) => planes[index] + shifts[cell]);
  const end = planes[indices[indices.length - 1] + 1] + shifts[shifts.length - 1];
  return { planes: Float64Array.from([...starts, end]), indices, shifts };
}

/** ∫ n_x F dS over the pieces in one cell: with F for the cell itself, and for the cells before it in its row. */
interface SurfaceMoments {
  readonly own: Float64Array;
  readonly passing: Float64Array;
}

/** Sweeps each row of cells against x, to find the solid cells and complete the weights of the cut ones. */
function sweepRows(space: GridSpace, windows: Window[], moments: (SurfaceMoments | undefined)[]): SolidCells {
  const { dim } = space;
  const width = (axis: number, index: number): number => windows[axis].planes[index + 1] - windows[axis].planes[index];
  const [countX, countY] = windows.map((window) => window.indices.length);
  const cut: number[][] = [];
  const inside: number[][] = [];
  const weights: Float64Array[] = [];
  const beyond = new Float64Array(CUT_POINTS ** (dim - 1));
  for (let row = 0; row < moments.length / countX; row++) {
    const across = [row % countY, Math.floor(row / countY)].slice(0, dim - 1);
    const section = product(across.map((index, k) => width(k + 1, index)));
    let covered = 0;
    beyond.fill(0);
    for (let x = countX - 1; x >= 0; x--) {
      const found = moments[row * countX + x];
      if (!found) {
        if (covered > section / 2) inside.push([x, ...across]);
        continue;
      }
      for (let line = 0; line < beyond.length; line++) {
        for (let i = 0; i < CUT_POINTS; i++) {
          const at = line * CUT_POINTS + i;
          found.own[at] = width(0, x) * (found.own[at] + gauss.weights[i] * beyond[line]);
        }
        beyond[line] += found.passing[line];
        covered += found.passing[line];
      }
      cut.push([x, ...across]);
      weights.push(found.own);
    }
  }
  const all = [...cut, ...inside];
  const joined = new Float64Array(weights.length * CUT_POINTS ** dim);
  for (const [index, own] of weights.entries()) joined.set(own, index * own.length);
  return {
    cells: Int32Array.from(all, (index) => cellAt(space, windows, index)),
    cutCount: cut.length,
    weights: joined,
    shifts: Float64Array.from(all.flatMap((index) => index.map((cell, axis) => windows[axis].shifts[cell]))),
  };
}

function cellAt(space: GridSpace, windows: Window[], index: ArrayLike<number>): number {
  let cell = 0;
  for (let axis = 0; axis < space.dim; axis++) cell += windows[axis].indices[index[axis]] * space.strides[axis];
  return cell;
}

/** Clips a body's surface to the cells of a box grid. */
export function cutGrid(space: GridSpace, body: ClosedSurface, normals: Float64Array): BodyCut {
  const { dim } = space;
  const windows = body.bounds.min.map((low, axis) => windowAlong(space, axis, low, body.bounds.max[axis]));
  const planes = windows.map((window) => window.planes);
  const counts = windows.map((window) => window.indices.length);
  const moments = Array<SurfaceMoments | undefined>(product(counts)).fill(undefined);
  const surface = new SurfaceQuadrature(dim);
  const alongX = new Float64Array(CUT_POINTS);
  const alongY = new Float64Array(CUT_POINTS);
  const alongZ = new Float64Array(dim === 3 ? CUT_POINTS : 1).fill(1);

  const addMoments = ({ own, passing }: SurfaceMoments, references: Float64Array, at: number, flux: number): void => {
    lagrangeIntegrals.evaluate(references[at], alongX);
    lagrange.evaluate(references[at + 1], alongY);
    if (dim === 3) lagrange.evaluate(references[at + 2], alongZ);
    for (let k = 0, line = 0; k < alongZ.length; k++) {
      for (let j = 0; j < CUT_POINTS; j++, line++) {
        const across = flux * alongY[j] * alongZ[k];
        passing[line] += across;
        for (let i = 0; i < CUT_POINTS; i++) own[line * CUT_POINTS + i] += across * alongX[i];
      }
    }
  };

  clipToGrid(body.mesh, normals, planes, (facet, index, vertices, count) => {
    let extent = 0;
    let local = 0;
    for (let axis = dim - 1; axis >= 0; axis--) {
      let [low, high] = [Infinity, -Infinity];
      for (let at = axis; at < dim * count; at += dim) {
        low = Math.min(low, vertices[at]);
        high = Math.max(high, vertices[at]);
      }
      extent = Math.max(extent, (high - low) / (planes[axis][index[axis] + 1] - planes[axis][index[axis]]));
      local = local * counts[axis] + index[axis];
    }
    const first = surface.weights.length;
    if (!surface.addPiece(facet, cellAt(space, windows, index), vertices, count, extent)) return;
    const sums = moments[local] ?? { own: new Float64Array(CUT_POINTS ** dim), passing: new Float64Array(CUT_POINTS ** (dim - 1)) };
    moments[local] = sums;
    const references = surface.references.data;
    for (let point = first; point < surface.weights.length; point++) {
      for (let axis = 0; axis < dim; axis++) {
        const start = planes[axis][index[axis]];
        references[dim * point + axis] = (surface.points.data[dim * point + axis] - start) / (planes[axis][index[axis] + 1] - start);
      }
      addMoments(sums, references, dim * point, surface.weights.data[point] * normals[dim * facet]);
    }
  });
  return { surface, solid: sweepRows(space, windows, moments) };
}
