import { gemm } from './gemm';
import { add, addTo, mul, mulAdd, offsetAt, sub } from './simd';
import { slopesAtCorners, testPressures, testSlopes, weighCorners } from './tetrahedra';
import { clear } from './vector';

// The Stokes operator on cells of any shape, by quadrature. Cells are worked on sixteen at a time, with the cell
// running fastest in every array, so that interpolating to the points and testing are plain matrix products.
//
// `sizes` holds, as 32-bit integers: the dimension, the velocity nodes, pressure nodes and points of a cell,
// and the addresses of four tables: ∂φ/∂ξ with a row for each point and axis, its transpose, the pressure
// functions with a row for each point, and their transpose. Last comes the number of points that `geometry` has
// for a cell: all, or one that stands for all.
// `geometry` holds, for each batch and point: ∂ξ_k/∂x_j, the weight, and the weight times the viscosity.

const LANE_BYTES: usize = 128;

/** The doubles at two addresses, as a pair. */
// @inline
function pairAt(first: usize, second: usize): v128 {
  return v128.load64_lane(second, v128.load64_zero(first), 1);
}

/** Copies the values at `nodes` into `count` rows of `dim` lanes-wide blocks, one block for each component. */
// @inline
function gatherNodes(
  dim: usize,
  count: usize,
  nodes: usize,
  x: usize,
  componentBytes: usize,
  rows: usize,
): void {
  for (
    let row = rows, index = nodes;
    index < nodes + count * (LANE_BYTES >> 1);
    row += (dim - 1) * LANE_BYTES
  ) {
    const end = row + LANE_BYTES;
    for (; row < end; row += 16, index += 8) {
      const first = x + offsetAt(index);
      const second = x + offsetAt(index + 4);
      v128.store(row, pairAt(first, second));
      if (dim > 1) v128.store(row, pairAt(first + componentBytes, second + componentBytes), LANE_BYTES);
      if (dim > 2)
        v128.store(row, pairAt(first + 2 * componentBytes, second + 2 * componentBytes), 2 * LANE_BYTES);
    }
  }
}

// @inline
function scatterNodes(
  dim: usize,
  count: usize,
  nodes: usize,
  y: usize,
  componentBytes: usize,
  rows: usize,
): void {
  for (
    let row = rows, index = nodes;
    index < nodes + count * (LANE_BYTES >> 1);
    row += (dim - 1) * LANE_BYTES
  ) {
    const end = row + LANE_BYTES;
    for (; row < end; row += 8, index += 4) {
      const target = y + offsetAt(index);
      addTo(target, load<f64>(row));
      if (dim > 1) addTo(target + componentBytes, load<f64>(row, LANE_BYTES));
      if (dim > 2) addTo(target + 2 * componentBytes, load<f64>(row, 2 * LANE_BYTES));
    }
  }
}

// @inline
function entry(matrix: usize, index: usize): v128 {
  return v128.load(matrix + index * LANE_BYTES);
}

/** ∂u_i/∂x_j, from the rows ∂u/∂ξ_k. */
// @inline
function slope(dim: usize, gradient: usize, inverse: usize, i: usize, j: usize): v128 {
  const sum = mulAdd(
    entry(gradient, i),
    entry(inverse, j),
    mul(entry(gradient, dim + i), entry(inverse, dim + j)),
  );
  return dim === 3 ? mulAdd(entry(gradient, 6 + i), entry(inverse, 6 + j), sum) : sum;
}

/** Stores Σ_j σ_ij ∂ξ_k/∂x_j for one row i of the stress. */
// @inline
function storeStressRow(
  dim: usize,
  gradient: usize,
  inverse: usize,
  i: usize,
  x: v128,
  y: v128,
  z: v128,
): void {
  for (let k: usize = 0; k < dim; k++) {
    const sum = mulAdd(x, entry(inverse, k * dim), mul(y, entry(inverse, k * dim + 1)));
    v128.store(
      gradient + (k * dim + i) * LANE_BYTES,
      dim === 3 ? mulAdd(z, entry(inverse, k * dim + 2), sum) : sum,
    );
  }
}

/** At one point of each cell, ∂u/∂ξ becomes what ∂v/∂ξ is tested with, and p becomes −w div u. */
// @inline
function stressAtPoint(dim: usize, geometry: usize, gradients: usize, pressures: usize): void {
  for (let lane: usize = 0; lane < LANE_BYTES; lane += 16) {
    const inverse = geometry + lane;
    const gradient = gradients + lane;
    const weight = entry(inverse, dim * dim);
    const viscous = entry(inverse, dim * dim + 1);
    const doubled = add(viscous, viscous);
    const push = mul(weight, v128.load(pressures + lane));
    const zero = f64x2.splat(0);
    const xx = slope(dim, gradient, inverse, 0, 0);
    const yy = slope(dim, gradient, inverse, 1, 1);
    const zz = dim === 3 ? slope(dim, gradient, inverse, 2, 2) : zero;
    const xy = mul(viscous, add(slope(dim, gradient, inverse, 0, 1), slope(dim, gradient, inverse, 1, 0)));
    const xz =
      dim === 3
        ? mul(viscous, add(slope(dim, gradient, inverse, 0, 2), slope(dim, gradient, inverse, 2, 0)))
        : zero;
    const yz =
      dim === 3
        ? mul(viscous, add(slope(dim, gradient, inverse, 1, 2), slope(dim, gradient, inverse, 2, 1)))
        : zero;
    v128.store(pressures + lane, f64x2.neg(mul(weight, add(add(xx, yy), zz))));
    storeStressRow(dim, gradient, inverse, 0, sub(mul(doubled, xx), push), xy, xz);
    storeStressRow(dim, gradient, inverse, 1, xy, sub(mul(doubled, yy), push), yz);
    if (dim === 3) storeStressRow(dim, gradient, inverse, 2, xz, yz, sub(mul(doubled, zz), push));
  }
}

/** At one point of each cell, what ∂v/∂ξ is tested with under the stress −alpha p I. */
function pressureAtPoint(dim: usize, geometry: usize, alpha: f64, gradients: usize, pressures: usize): void {
  for (let lane: usize = 0; lane < LANE_BYTES; lane += 16) {
    const push = mul(
      f64x2.splat(-alpha),
      mul(entry(geometry + lane, dim * dim), v128.load(pressures + lane)),
    );
    for (let at = lane; at < dim * dim * LANE_BYTES; at += LANE_BYTES)
      v128.store(gradients + at, mul(push, v128.load(geometry + at)));
  }
}

/**
 * Adds ∫ 2μ D(u):D(v) − p div v − q div u to y. With p zero, the first term alone. With u zero, `alpha` times
 * the second term alone. `scratch` has room for the rows of `gatherNodes`, the values at the points, and a panel.
 */
export function meshCells(
  sizes: usize,
  batches: usize,
  velocityNodes: usize,
  pressureNodes: usize,
  geometry: usize,
  nodeCount: usize,
  u: usize,
  p: usize,
  alpha: f64,
  y: usize,
  scratch: usize,
): void {
  const dim = load<usize>(sizes);
  const nodes = load<usize>(sizes, 4);
  const corners = load<usize>(sizes, 8);
  const points = load<usize>(sizes, 12);
  const stored = load<usize>(sizes, 32);
  // On straight tetrahedra of one viscosity, the corners serve as the points.
  const atCorners = stored === 1 && dim === 3;
  const lanes = LANE_BYTES >> 3;
  const componentBytes = nodeCount << 3;
  const pointBytes = (dim * dim + 2) * LANE_BYTES;
  const velocities = scratch;
  const cornerPressures = velocities + nodes * dim * LANE_BYTES;
  const gradients = cornerPressures + corners * LANE_BYTES;
  const atPoints = gradients + points * dim * dim * LANE_BYTES;
  const pressures = atCorners ? cornerPressures : atPoints;
  const panel = atPoints + points * LANE_BYTES;
  for (let batch: usize = 0; batch < batches; batch++) {
    const cellNodes = velocityNodes + batch * nodes * (LANE_BYTES >> 1);
    const cellCorners = pressureNodes + batch * corners * (LANE_BYTES >> 1);
    if (u) {
      if (dim === 3) gatherNodes(3, nodes, cellNodes, u, componentBytes, velocities);
      else gatherNodes(2, nodes, cellNodes, u, componentBytes, velocities);
      if (atCorners) slopesAtCorners(velocities, gradients);
      else gemm(points * dim, dim * lanes, nodes, load<usize>(sizes, 16), velocities, gradients, panel);
    }
    if (p) {
      gatherNodes(1, corners, cellCorners, p, 0, cornerPressures);
      if (!atCorners) gemm(points, lanes, corners, load<usize>(sizes, 24), cornerPressures, pressures, panel);
    } else {
      clear(points * lanes, pressures);
    }
    for (let point: usize = 0; point < points && (u || !atCorners); point++) {
      const here = geometry + (batch * stored + min(point, stored - 1)) * pointBytes;
      const gradient = gradients + point * dim * dim * LANE_BYTES;
      const pressure = pressures + point * LANE_BYTES;
      if (!u) pressureAtPoint(dim, here, alpha, gradient, pressure);
      else if (dim === 3) stressAtPoint(3, here, gradient, pressure);
      else stressAtPoint(2, here, gradient, pressure);
    }
    if (atCorners && !u) {
      testPressures(geometry + batch * pointBytes, alpha, pressures, velocities);
    } else if (atCorners) {
      weighCorners(9 * LANE_BYTES, gradients);
      testSlopes(gradients, velocities);
    } else {
      gemm(nodes, dim * lanes, points * dim, load<usize>(sizes, 20), gradients, velocities, panel);
    }
    if (dim === 3) scatterNodes(3, nodes, cellNodes, y, componentBytes, velocities);
    else scatterNodes(2, nodes, cellNodes, y, componentBytes, velocities);
    if (u && p) {
      if (atCorners) weighCorners(LANE_BYTES, cornerPressures);
      else gemm(corners, lanes, points, load<usize>(sizes, 28), pressures, cornerPressures, panel);
      scatterNodes(1, corners, cellCorners, y + dim * componentBytes, 0, cornerPressures);
    }
  }
}
