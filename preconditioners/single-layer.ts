import type { Patch } from '../src/coupling/multiplier-space.js';
import type { Workspace } from '../src/kernels/arena.js';
import { Cholesky, packedIndex } from '../src/linalg/dense.js';
import type { MultiplierInverse } from './body-schur.js';

/** The most functions in one dense factor. A larger body is split into neighbourhoods, which costs iterations. */
const LARGEST_BLOCK = 3000;

/** The kernel is smoothed over this many sample spacings. */
const SMOOTHING = 0.3;

/** What the smoothing takes away is put back as a local term, in sample spacings. */
const LOCAL_TERM = 0.03;

export interface SingleLayerKernel {
  readonly dim: number;
  readonly viscosity: number;
  /** L, the distance at which the kernel vanishes. V is definite if it exceeds the radius of the body. */
  readonly reach: number;
}

/** Adds the interactions of two patches to the lower triangle of V, whose first function is `origin`. */
function addInteractions(
  { dim, viscosity, reach }: SingleLayerKernel,
  target: Patch,
  source: Patch,
  origin: number,
  packed: Float64Array,
): void {
  const [rows, columns] = [target.basis.size, source.basis.size];
  const [near, far] = [target.samples, source.samples];
  const softening = (SMOOTHING ** 2 * (near.spacing ** 2 + far.spacing ** 2)) / 2;
  const potentials = new Float64Array(columns);
  for (let i = 0; i < near.points.length / dim; i++) {
    potentials.fill(0);
    for (let j = 0; j < far.points.length / dim; j++) {
      let squared = softening;
      for (let axis = 0; axis < dim; axis++)
        squared += (near.points[dim * i + axis] - far.points[dim * j + axis]) ** 2;
      const green = dim === 3 ? 1 / Math.sqrt(squared) - 1 / reach : Math.log(reach ** 2 / squared);
      for (let column = 0; column < columns; column++)
        potentials[column] += green * far.integrals[j * columns + column];
    }
    for (let row = 0; row < rows; row++) {
      const at = packedIndex(target.first - origin + row, source.first - origin);
      const weight = near.integrals[i * rows + row] / (4 * Math.PI * viscosity);
      for (let column = 0; column < (target === source ? row + 1 : columns); column++)
        packed[at + column] += weight * potentials[column];
    }
  }
}

/**
 * The Galerkin matrix V of the kernel (1/r − 1/L)/(4πμ), or −ln(r/L)/(2πμ) in 2D, on one body: the velocity that a
 * traction causes in each component, were there no pressure. It lives in the body's frame, so it survives
 * rigid motion, and one factor serves all components.
 */
export class SingleLayer implements MultiplierInverse {
  readonly size: number;
  readonly diagonal: Float64Array;
  private readonly blocks: { first: number; factor: Cholesky }[] = [];
  private readonly work: Float64Array;

  constructor(workspace: Workspace, patches: readonly Patch[], kernel: SingleLayerKernel) {
    const endOf = (patch: Patch): number => patch.first + patch.basis.size;
    this.size = endOf(patches[patches.length - 1]);
    this.diagonal = new Float64Array(kernel.dim * this.size);
    this.work = workspace.float64(kernel.dim * Math.min(this.size, LARGEST_BLOCK));
    const addBlock = (group: readonly Patch[]): void => {
      const { first } = group[0];
      const size = endOf(group[group.length - 1]) - first;
      if (size > LARGEST_BLOCK) {
        // Patches come from recursive bisection, so each half of the list is a compact part of the surface.
        addBlock(group.slice(0, group.length >> 1));
        addBlock(group.slice(group.length >> 1));
        return;
      }
      const factor = new Cholesky(workspace, size);
      for (const [index, target] of group.entries()) {
        for (const source of group.slice(0, index + 1))
          addInteractions(kernel, target, source, first, factor.packed);
        for (let row = target.first - first; row < endOf(target) - first; row++) {
          factor.packed[packedIndex(row, row)] += (LOCAL_TERM * target.samples.spacing) / kernel.viscosity;
          this.diagonal[first + row] = factor.packed[packedIndex(row, row)];
        }
      }
      if (!factor.factor()) throw new RangeError('The single layer is not positive definite.');
      this.blocks.push({ first, factor });
    };
    addBlock(patches);
    for (let axis = 1; axis < kernel.dim; axis++) this.diagonal.copyWithin(axis * this.size, 0, this.size);
  }

  /** Applies V⁻¹ in place to each component of a vector multiplier. */
  solve(multiplier: Float64Array): void {
    const components = multiplier.length / this.size;
    for (const { first, factor } of this.blocks) {
      const work = this.work.subarray(0, components * factor.size);
      for (let axis = 0; axis < components; axis++) {
        for (let k = 0; k < factor.size; k++)
          work[axis * factor.size + k] = multiplier[axis * this.size + first + k];
      }
      factor.solve(work);
      for (let axis = 0; axis < components; axis++) {
        for (let k = 0; k < factor.size; k++)
          multiplier[axis * this.size + first + k] = work[axis * factor.size + k];
      }
    }
  }
}
