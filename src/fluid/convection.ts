import { CUT_POINTS } from '../coupling/body-cut.js';
import { cellFrames } from '../fem/cell-frames.js';
import { CellValues } from '../fem/cell-values.js';
import type { TaylorHoodElement } from '../fem/element.js';
import { type Functions, productsOfFunctions } from '../fem/function-products.js';
import { integrateProducts } from '../fem/products.js';
import { nodesOfCells, type TaylorHoodSpace } from '../fem/space.js';
import { type Workspace, withWorkspace } from '../kernels/arena.js';
import { kernels } from '../kernels/module.js';
import { scratchByThread, share } from '../kernels/threads.js';
import { transposed } from '../linalg/dense.js';
import { type Blocks, denseBlocks } from '../linalg/row-assembly.js';
import { axpy } from '../linalg/vector.js';
import { joined } from '../support/index-lists.js';
import type { FluidCells } from './mass.js';

/** The scalar form ∫ advection (z·∇φ) ψ + adjoint φ (z·∇ψ) + (divergence div z + mass) φψ, for a velocity vector z. */
export interface TransportForm {
  readonly field: Float64Array;
  readonly advection?: number;
  readonly adjoint?: number;
  readonly divergence?: number;
  readonly mass?: number;
}

/** Cells in one matrix product. Their factors stay in the cache. */
const BATCH = 64;

const referenceTensors = new WeakMap<TaylorHoodElement, Float64Array[]>();

/** On the reference cell: ∫ φ_b φ_a; then ∫ φ_n ∂_k φ_b φ_a, its adjoint and ∫ ∂_k φ_n φ_b φ_a, with a row for each k and n. */
function tensorsOf(space: TaylorHoodSpace): Float64Array[] {
  const { dim, element } = space;
  const known = referenceTensors.get(element);
  if (known) return known;
  const { rule, velocity } = new CellValues(space, element.rule(element.simplex ? 3 : 4));
  const { size, values, gradients } = velocity;
  const pairsWith = (trial: Float64Array): Float64Array =>
    new Float64Array(values.length * size).map(
      (_, at) => values[(at / size) | 0] * trial[((at / size ** 2) | 0) * size + (at % size)],
    );
  const pairs = pairsWith(values);
  const [advection, divergence] = [0, 1].map(() => new Float64Array(dim * size ** 3));
  for (let k = 0; k < dim; k++) {
    const slopes = gradients.filter((_, at) => at % dim === k);
    advection.set(integrateProducts(rule.weights, values, pairsWith(slopes)), k * size ** 3);
    divergence.set(integrateProducts(rule.weights, slopes, pairs), k * size ** 3);
  }
  const adjoint = advection.map(
    (_, at) => advection[at - (at % size ** 2) + (at % size) * size + (((at / size) | 0) % size)],
  );
  const tensors = [integrateProducts(rule.weights, values, values), advection, adjoint, divergence];
  referenceTensors.set(element, tensors);
  return tensors;
}

/** For each cell: det J times the nodal values of z along each reference axis, and then times the mass. */
function writeFactors(
  space: TaylorHoodSpace,
  cells: Int32Array,
  field: Float64Array,
  mass: number,
  factors: Float64Array,
): void {
  const { dim, velocityNodes, velocityCount } = space;
  const { size } = space.element.velocity;
  const { inverses, determinants } = cellFrames(space);
  for (let index = 0, first = 0; index < cells.length; index++, first++) {
    const cell = cells[index];
    for (let k = 0; k < dim; k++, first += size) {
      for (let j = 0; j < dim; j++) {
        const factor = determinants[cell] * inverses[(cell * dim + k) * dim + j];
        for (let local = 0; factor !== 0 && local < size; local++)
          factors[first + local] += factor * field[j * velocityCount + velocityNodes[cell * size + local]];
      }
    }
    factors[first] = determinants[cell] * mass;
  }
}

/** On an affine cell the matrix is linear in the nodal values of z along the reference axes, and so is exact. */
function fillAffine(
  scratch: Workspace,
  space: TaylorHoodSpace,
  cells: Int32Array,
  form: TransportForm,
  target: Float64Array,
): void {
  const { dim, element } = space;
  const { size } = element.velocity;
  const { field, mass = 0 } = form;
  const [masses, ...tensors] = tensorsOf(space);
  const terms = dim * size + 1;
  const table = scratch.float64(terms * size * size);
  for (const [index, factor] of [form.advection, form.adjoint, form.divergence].entries())
    if (factor) axpy(factor, scratch.float64(tensors[index]), table);
  table.set(masses, tensors[0].length);
  const factors = scratch.float64(cells.length * terms);
  writeFactors(space, cells, field, mass, factors);
  const panel = scratchByThread(() => scratch.float64(4 * terms));
  share(Math.ceil(cells.length / BATCH), cells.length * table.length, (shared, start, end, thread) => {
    for (let first = start * BATCH; first < end * BATCH; first += BATCH) {
      const from = factors.byteOffset + 8 * first * terms;
      const to = target.byteOffset + 8 * first * size * size;
      shared.gemm(
        Math.min(BATCH, cells.length - first),
        size * size,
        terms,
        from,
        table.byteOffset,
        to,
        panel(thread),
      );
    }
  });
}

/** The cut cells, and after them any curved ones, by quadrature. */
function fillByQuadrature(
  scratch: Workspace,
  { space, cutCells, cutWeights }: FluidCells,
  cells: Int32Array,
  form: TransportForm,
  target: Float64Array,
): void {
  const { dim, element, velocityNodes, velocityCount } = space;
  const { size } = element.velocity;
  const { field, advection = 0, adjoint = 0, divergence = 0, mass = 0 } = form;
  const values = new CellValues(space, element.rule(CUT_POINTS));
  const { count, velocity } = values;
  // For each function, its values at the points and then its derivatives along each reference axis.
  const width = (dim + 1) * count;
  const rows = new Float64Array(width * size);
  rows.set(velocity.values);
  for (let at = 0; at < velocity.gradients.length; at++)
    rows[(1 + (at % dim)) * count * size + ((at / dim) | 0)] = velocity.gradients[at];
  const table = scratch.float64(transposed(rows, size)).byteOffset;
  const [nodal, atPoints, panel] = [dim * size, dim * width, 4 * size].map((length) =>
    scratch.float64(length),
  );
  const coefficients = Array.from({ length: dim + 1 }, () => scratch.float64(cells.length * count));
  cells.forEach((cell, slot) => {
    for (let axis = 0, at = 0; axis < dim; axis++)
      for (let local = 0; local < size; local++)
        nodal[at++] = field[axis * velocityCount + velocityNodes[cell * size + local]];
    kernels.gemm(dim, width, size, nodal.byteOffset, table, atPoints.byteOffset, panel.byteOffset);
    const { inverseJacobians, weights: whole } = values.placeIn(cell);
    const step = space.isAffine(cell) ? 0 : dim * dim;
    for (let point = 0; point < count; point++) {
      const weight = slot < cutCells.length ? cutWeights[slot * count + point] : whole[point];
      let spreading = 0;
      for (let k = 0; k < dim; k++) {
        let speed = 0;
        for (let j = 0; j < dim; j++) {
          const slope = inverseJacobians[point * step + k * dim + j];
          speed += slope * atPoints[j * width + point];
          spreading += slope * atPoints[j * width + (k + 1) * count + point];
        }
        coefficients[k][slot * count + point] = weight * speed;
      }
      coefficients[dim][slot * count + point] = weight * (divergence * spreading + mass);
    }
  });
  const plain = { field: 'velocity' } as const;
  const add = (weights: Float64Array, factor: number, functions: [Functions, Functions]): void => {
    if (factor !== 0)
      productsOfFunctions(scratch, element, CUT_POINTS, functions).addEach(
        weights,
        target,
        (slot) => slot * size * size,
        () => factor,
      );
  };
  add(coefficients[dim], 1, [plain, plain]);
  for (let along = 0; along < dim; along++) {
    add(coefficients[along], advection, [plain, { ...plain, along }]);
    add(coefficients[along], adjoint, [{ ...plain, along }, plain]);
  }
}

/** The cell matrices of a transport form over some fluid. Their table lies in the workspace. */
export function transportBlocks(workspace: Workspace, fluid: FluidCells, form: TransportForm): Blocks {
  const { space, wholeCells, cutCells } = fluid;
  const affine = wholeCells.filter((cell) => space.isAffine(cell));
  const others = joined(
    cutCells,
    wholeCells.filter((cell) => !space.isAffine(cell)),
  );
  const entries = space.element.velocity.size ** 2;
  const table = workspace.float64((affine.length + others.length) * entries);
  withWorkspace((scratch) => {
    if (affine.length > 0) fillAffine(scratch, space, affine, form, table);
    if (others.length > 0)
      fillByQuadrature(scratch, fluid, others, form, table.subarray(affine.length * entries));
  });
  const nodes = nodesOfCells(space, 'velocity', joined(affine, others));
  return denseBlocks(affine.length + others.length, nodes, nodes, table);
}
