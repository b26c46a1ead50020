import { gemm } from './gemm';
import { add, addTo, mul, mulAdd, offsetAt, sub } from './simd';
import { slopesAtCorners, testSlopes, weighCorners } from './tetrahedra';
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

/** Copies the values at `nodes` into `count` rows of `dim` lanes-wide blocks, one block for each component. */
function gatherNodes(
  dim: usize,
  count: usize,
  nodes: usize,
  x: usize,
  componentBytes: usize,
  rows: usize,
): void {
  for (let node: usize = 0; node < count; node++) {
    const row = rows + node * dim * LANE_BYTES;
    const indices = nodes + node * (LANE_BYTES >> 1);
    for (let lane: usize = 0; lane < LANE_BYTES; lane += 8) {
      const source = x + offsetAt(indices + (lane >> 1));
      store<f64>(row + lane, load<f64>(source));
      if (dim > 1) store<f64>(row + lane, load<f64>(source + componentBytes), LANE_BYTES);
      if (dim > 2) store<f64>(row + lane, load<f64>(source + 2 * componentBytes), 2 * LANE_BYTES);
    }
  }
}

function scatterNodes(
  dim: usize,
  count: usize,
  nodes: usize,
  y: usize,
  componentBytes: usize,
  rows: usize,
): void {
  for (let node: usize = 0; node < count; node++) {
    const row = rows + node * dim * LANE_BYTES;
    const indices = nodes + node * (LANE_BYTES >> 1);
    for (let lane: usize = 0; lane < LANE_BYTES; lane += 8) {
      const target = y + offsetAt(indices + (lane >> 1));
      addTo(target, load<f64>(row + lane));
      if (dim > 1) addTo(target + componentBytes, load<f64>(row + lane, LANE_BYTES));
      if (dim > 2) addTo(target + 2 * componentBytes, load<f64>(row + lane, 2 * LANE_BYTES));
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
      gatherNodes(dim, nodes, cellNodes, u, componentBytes, velocities);
      if (atCorners) slopesAtCorners(velocities, gradients);
      else gemm(points * dim, dim * lanes, nodes, load<usize>(sizes, 16), velocities, gradients, panel);
    }
    if (p) {
      gatherNodes(1, corners, cellCorners, p, 0, cornerPressures);
      if (!atCorners) gemm(points, lanes, corners, load<usize>(sizes, 24), cornerPressures, pressures, panel);
    } else {
      clear(points * lanes, pressures);
    }
    for (let point: usize = 0; point < points; point++) {
      const here = geometry + (batch * stored + min(point, stored - 1)) * pointBytes;
      const gradient = gradients + point * dim * dim * LANE_BYTES;
      const pressure = pressures + point * LANE_BYTES;
      if (!u) pressureAtPoint(dim, here, alpha, gradient, pressure);
      else if (dim === 3) stressAtPoint(3, here, gradient, pressure);
      else stressAtPoint(2, here, gradient, pressure);
    }
    if (atCorners) {
      weighCorners(9 * LANE_BYTES, gradients);
      testSlopes(gradients, velocities);
    } else {
      gemm(nodes, dim * lanes, points * dim, load<usize>(sizes, 20), gradients, velocities, panel);
    }
    scatterNodes(dim, nodes, cellNodes, y, componentBytes, velocities);
    if (u && p) {
      if (atCorners) weighCorners(LANE_BYTES, cornerPressures);
      else gemm(corners, lanes, points, load<usize>(sizes, 28), pressures, cornerPressures, panel);
      scatterNodes(1, corners, cellCorners, y + dim * componentBytes, 0, cornerPressures);
    }
  }
}
