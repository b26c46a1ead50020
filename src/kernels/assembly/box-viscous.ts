import { add, addTo, mul, mulAdd, offsetAt, sumOfLanes } from './simd';
import {
  differentiate,
  differentiateTransposed,
  GAUSS_OFFSET,
  gatherVelocity,
  POINT_BYTES,
  quadraticToGauss,
  quadraticToGaussTransposed,
  scatterVelocity,
} from './sweeps';
import { clear } from './vector';

// The viscous term of Q2 velocities on axis-aligned cells, added to y. For each batch of eight cells, `metrics`
// holds the reciprocal of the cell size along each axis, then the volume. `scratch` has room for 24 fields.
// Gradient field number (j dim + i) holds ∂u_i/∂x_j.

// @inline
function fieldBytesOf(dim: usize): usize {
  return (dim === 3 ? 27 : 9) * POINT_BYTES;
}

function takeGradients(dim: usize, velocity: usize, gradients: usize): void {
  const bytes = dim * fieldBytesOf(dim);
  for (let axis: usize = 0, stride = POINT_BYTES; axis < dim; axis++, stride *= 3) {
    differentiate(velocity, stride, bytes, gradients + axis * bytes);
  }
}

function testGradients(dim: usize, velocity: usize, gradients: usize): void {
  const bytes = dim * fieldBytesOf(dim);
  clear(bytes >> 3, velocity);
  for (let axis: usize = 0, stride = POINT_BYTES; axis < dim; axis++, stride *= 3) {
    differentiateTransposed(velocity, stride, bytes, gradients + axis * bytes);
  }
}

/** Replaces the pair ∂u_i/∂x_j, ∂u_j/∂x_i by the weighted shear stress. */
// @inline
function shearStress(first: usize, firstScale: v128, second: usize, secondScale: v128, weight: v128): void {
  const stress = mul(weight, mulAdd(v128.load(first), firstScale, mul(v128.load(second), secondScale)));
  v128.store(first, mul(stress, firstScale));
  v128.store(second, mul(stress, secondScale));
}

// @inline
function normalStress(at: usize, scale: v128, weight: v128): void {
  v128.store(at, mul(mul(add(weight, weight), mul(scale, scale)), v128.load(at)));
}

/** At each Gauss point, ∇u becomes w 2μD. */
// @inline
function stressAtPoints(dim: usize, metric: usize, weights: usize, viscosity: f64, gradients: usize): void {
  const field = fieldBytesOf(dim);
  const perSpan = f64x2.splat(0.5 / GAUSS_OFFSET);
  for (let lane: usize = 0; lane < POINT_BYTES; lane += 16) {
    const scaleX = mul(perSpan, v128.load(metric + lane));
    const scaleY = mul(perSpan, v128.load(metric + POINT_BYTES + lane));
    const scaleZ = mul(perSpan, v128.load(metric + 2 * POINT_BYTES + lane));
    const volume = mul(f64x2.splat(viscosity), v128.load(metric + dim * POINT_BYTES + lane));
    for (let point: usize = 0; point < field; point += POINT_BYTES) {
      const at = gradients + point + lane;
      const weight = mul(volume, v128.load64_splat(weights + (point >> 3)));
      normalStress(at, scaleX, weight);
      normalStress(at + (dim + 1) * field, scaleY, weight);
      shearStress(at + field, scaleX, at + dim * field, scaleY, weight);
      if (dim === 3) {
        normalStress(at + 8 * field, scaleZ, weight);
        shearStress(at + 2 * field, scaleX, at + 6 * field, scaleZ, weight);
        shearStress(at + 5 * field, scaleY, at + 7 * field, scaleZ, weight);
      }
    }
  }
}

/** ∫ 2μ D(u):D(v) over whole cells. */
export function boxCells(
  dim: usize,
  batches: usize,
  velocityNodes: usize,
  metrics: usize,
  weights: usize,
  viscosity: f64,
  nodeCount: usize,
  x: usize,
  y: usize,
  scratch: usize,
): void {
  const field = fieldBytesOf(dim);
  const velocity = scratch;
  const gradients = velocity + dim * field;
  for (let batch: usize = 0; batch < batches; batch++) {
    const nodes = velocityNodes + batch * (field >> 1);
    const metric = metrics + batch * (dim + 1) * POINT_BYTES;
    gatherVelocity(dim, field, nodes, x, nodeCount << 3, velocity);
    quadraticToGauss(velocity, field, dim * field);
    takeGradients(dim, velocity, gradients);
    if (dim === 3) stressAtPoints(3, metric, weights, viscosity, gradients);
    else stressAtPoints(2, metric, weights, viscosity, gradients);
    testGradients(dim, velocity, gradients);
    quadraticToGaussTransposed(velocity, field, dim * field);
    scatterVelocity(dim, field, nodes, y, nodeCount << 3, velocity);
  }
}

/** Multiplies three consecutive fields by each cell's own mass matrix, three rows at a time. */
function multiplyByMass(field: usize, mass: usize, source: usize, target: usize): void {
  const points = field / POINT_BYTES;
  for (let row: usize = 0; row < points; row += 3) {
    for (let lane: usize = 0; lane < POINT_BYTES; lane += 16) {
      let a0 = f64x2.splat(0);
      let a1 = a0;
      let a2 = a0;
      let b0 = a0;
      let b1 = a0;
      let b2 = a0;
      let c0 = a0;
      let c1 = a0;
      let c2 = a0;
      const entries = mass + row * field + lane;
      for (let column: usize = 0; column < field; column += POINT_BYTES) {
        const a = v128.load(source + column + lane);
        const b = v128.load(source + field + column + lane);
        const c = v128.load(source + 2 * field + column + lane);
        let entry = v128.load(entries + column);
        a0 = mulAdd(entry, a, a0);
        b0 = mulAdd(entry, b, b0);
        c0 = mulAdd(entry, c, c0);
        entry = v128.load(entries + field + column);
        a1 = mulAdd(entry, a, a1);
        b1 = mulAdd(entry, b, b1);
        c1 = mulAdd(entry, c, c1);
        entry = v128.load(entries + 2 * field + column);
        a2 = mulAdd(entry, a, a2);
        b2 = mulAdd(entry, b, b2);
        c2 = mulAdd(entry, c, c2);
      }
      const at = target + row * POINT_BYTES + lane;
      v128.store(at, a0);
      v128.store(at + POINT_BYTES, a1);
      v128.store(at + 2 * POINT_BYTES, a2);
      v128.store(at + field, b0);
      v128.store(at + field + POINT_BYTES, b1);
      v128.store(at + field + 2 * POINT_BYTES, b2);
      v128.store(at + 2 * field, c0);
      v128.store(at + 2 * field + POINT_BYTES, c1);
      v128.store(at + 2 * field + 2 * POINT_BYTES, c2);
    }
  }
}

/** The fields ∂u_i/∂x_j + ∂u_j/∂x_i for i ≤ j, from the gradient fields. */
function strainRates(dim: usize, metric: usize, gradients: usize, strains: usize): void {
  const field = fieldBytesOf(dim);
  for (let j: usize = 0, strain = strains; j < dim; j++) {
    for (let i: usize = 0; i <= j; i++, strain += field) {
      const alongJ = gradients + (j * dim + i) * field;
      const alongI = gradients + (i * dim + j) * field;
      for (let lane: usize = 0; lane < POINT_BYTES; lane += 16) {
        const scaleJ = v128.load(metric + j * POINT_BYTES + lane);
        const scaleI = v128.load(metric + i * POINT_BYTES + lane);
        for (let at = lane; at < field; at += POINT_BYTES) {
          v128.store(
            strain + at,
            mulAdd(v128.load(alongJ + at), scaleJ, mul(v128.load(alongI + at), scaleI)),
          );
        }
      }
    }
  }
}

/** Spreads the symmetric fields, times μ, back over the gradient fields. */
function spreadStress(dim: usize, metric: usize, viscosity: f64, stresses: usize, gradients: usize): void {
  const field = fieldBytesOf(dim);
  const mu = f64x2.splat(viscosity);
  for (let j: usize = 0, stress = stresses; j < dim; j++) {
    for (let i: usize = 0; i <= j; i++, stress += field) {
      const alongJ = gradients + (j * dim + i) * field;
      const alongI = gradients + (i * dim + j) * field;
      for (let lane: usize = 0; lane < POINT_BYTES; lane += 16) {
        const scaleJ = mul(mu, v128.load(metric + j * POINT_BYTES + lane));
        const scaleI = mul(mu, v128.load(metric + i * POINT_BYTES + lane));
        for (let at = lane; at < field; at += POINT_BYTES) {
          const value = v128.load(stress + at);
          v128.store(alongJ + at, mul(value, scaleJ));
          v128.store(alongI + at, mul(value, scaleI));
        }
      }
    }
  }
}

/**
 * ∫ 2μ D(u):D(v) over the fluid part of cut cells. The strain of a Q2 field is again in Q2, so the
 * integral is its nodal values against the scalar mass matrix of that part: `masses[batch][row][column][cell]`.
 */
export function boxCutCells(
  dim: usize,
  batches: usize,
  velocityNodes: usize,
  metrics: usize,
  masses: usize,
  viscosity: f64,
  nodeCount: usize,
  x: usize,
  y: usize,
  scratch: usize,
): void {
  const field = fieldBytesOf(dim);
  const velocity = scratch;
  const gradients = velocity + 3 * field;
  const strains = gradients + 9 * field;
  const stresses = strains + 6 * field;
  for (let batch: usize = 0; batch < batches; batch++) {
    const nodes = velocityNodes + batch * (field >> 1);
    const metric = metrics + batch * (dim + 1) * POINT_BYTES;
    const mass = masses + batch * (field / POINT_BYTES) * field;
    gatherVelocity(dim, field, nodes, x, nodeCount << 3, velocity);
    takeGradients(dim, velocity, gradients);
    strainRates(dim, metric, gradients, strains);
    multiplyByMass(field, mass, strains, stresses);
    if (dim === 3) multiplyByMass(field, mass, strains + 3 * field, stresses + 3 * field);
    spreadStress(dim, metric, viscosity, stresses, gradients);
    testGradients(dim, velocity, gradients);
    scatterVelocity(dim, field, nodes, y, nodeCount << 3, velocity);
  }
}

/**
 * The ghost penalty on faces. A face has 3^(d−1) lines of five nodes across it. `stencils` gives, for each
 * of the five, its pair of weights in the scaled jumps of the first and second normal derivative.
 * `faceMass` is the mass matrix of the reference face.
 */
export function boxGhostFaces(
  dim: usize,
  faces: usize,
  faceNodes: usize,
  stencils: usize,
  faceMass: usize,
  nodeCount: usize,
  x: usize,
  y: usize,
  scratch: usize,
): void {
  const lines: usize = dim === 3 ? 9 : 3;
  for (let face: usize = 0; face < faces; face++) {
    const stencil = stencils + face * 80;
    const weight0 = v128.load(stencil);
    const weight1 = v128.load(stencil, 16);
    const weight2 = v128.load(stencil, 32);
    const weight3 = v128.load(stencil, 48);
    const weight4 = v128.load(stencil, 64);
    for (let component: usize = 0; component < dim; component++) {
      const source = x + ((component * nodeCount) << 3);
      const target = y + ((component * nodeCount) << 3);
      for (let line: usize = 0; line < lines; line++) {
        const nodes = faceNodes + (face * lines + line) * 20;
        let jump = mul(weight0, v128.load64_splat(source + offsetAt(nodes)));
        jump = mulAdd(weight1, v128.load64_splat(source + offsetAt(nodes + 4)), jump);
        jump = mulAdd(weight2, v128.load64_splat(source + offsetAt(nodes + 8)), jump);
        jump = mulAdd(weight3, v128.load64_splat(source + offsetAt(nodes + 12)), jump);
        jump = mulAdd(weight4, v128.load64_splat(source + offsetAt(nodes + 16)), jump);
        v128.store(scratch + (line << 4), jump);
      }
      for (let line: usize = 0; line < lines; line++) {
        let tested = f64x2.splat(0);
        for (let other: usize = 0; other < lines; other += 3) {
          const entries = faceMass + ((line * lines + other) << 3);
          const jumps = scratch + (other << 4);
          let sum = mul(v128.load64_splat(entries), v128.load(jumps));
          sum = mulAdd(v128.load64_splat(entries, 8), v128.load(jumps, 16), sum);
          tested = add(tested, mulAdd(v128.load64_splat(entries, 16), v128.load(jumps, 32), sum));
        }
        const nodes = faceNodes + (face * lines + line) * 20;
        addTo(target + offsetAt(nodes), sumOfLanes(mul(weight0, tested)));
        addTo(target + offsetAt(nodes + 4), sumOfLanes(mul(weight1, tested)));
        addTo(target + offsetAt(nodes + 8), sumOfLanes(mul(weight2, tested)));
        addTo(target + offsetAt(nodes + 12), sumOfLanes(mul(weight3, tested)));
        addTo(target + offsetAt(nodes + 16), sumOfLanes(mul(weight4, tested)));
      }
    }
  }
}
