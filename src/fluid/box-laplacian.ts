import { AxisMatrices } from '../fem/axis-matrices.js';
import { tabulate } from '../fem/basis.js';
import type { GridSpace } from '../fem/grid-space.js';
import { integrateProducts } from '../fem/products.js';
import { diagonalOf } from '../linalg/sparse.js';

/** Applies the transpose of d/dξ at the nodes 0, ½, 1 to three entries that lie `stride` apart. */
function differentiateTransposed(entries: Float64Array, at: number, stride: number): void {
  const first = entries[at];
  const middle = entries[at + stride];
  const last = entries[at + 2 * stride];
  entries[at] = last - middle - 3 * first;
  entries[at + stride] = 4 * (first - last);
  entries[at + 2 * stride] = middle - first + 3 * last;
}

/** Cell matrices of c ∫ ∇φ·∇ψ on a box grid. Each call overwrites the result of the last. */
export class BoxLaplacian {
  private readonly space: GridSpace;
  private readonly coefficient: number;
  /** For each axis, ∫ ∂φ ∂ψ on the reference cell. */
  private readonly references: Float64Array[];
  private readonly block: Float64Array;
  private readonly work: Float64Array;

  constructor(space: GridSpace, coefficient: number) {
    const { dim, element } = space;
    const rule = element.rule(3);
    const { gradients, size } = tabulate(element.velocity, rule);
    this.space = space;
    this.coefficient = coefficient;
    this.references = space.periods.map((_, axis) => {
      const slopes = gradients.filter((_slope, at) => at % dim === axis);
      return integrateProducts(rule.weights, slopes, slopes);
    });
    this.block = new Float64Array(size * size);
    this.work = new Float64Array(size * size);
  }

  ofWholeCell(cell: number): Float64Array {
    const { block } = this;
    const scale = this.coefficient * this.space.volumeOf(cell);
    block.fill(0);
    for (const [axis, reference] of this.references.entries()) {
      const factor = scale / this.space.widthAlong(cell, axis) ** 2;
      for (let at = 0; at < block.length; at++) block[at] += factor * reference[at];
    }
    return block;
  }

  /** The diagonal of the matrix of the whole grid. */
  wholeDiagonal(): Float64Array {
    const { space, coefficient } = this;
    const matrices = new AxisMatrices(space.mesh);
    const [[massX, massY, massZ = [1]], [alongX, alongY, alongZ = [0]]] = [false, true].map(
      (differentiated) =>
        space.periods.map((_, axis) =>
          diagonalOf(matrices.along(axis, { degree: 2, differentiated }, { degree: 2, differentiated })),
        ),
    );
    const sums = new Float64Array(space.velocityCount);
    for (let z = 0, at = 0; z < massZ.length; z++) {
      for (let y = 0; y < massY.length; y++) {
        const mass = coefficient * massY[y] * massZ[z];
        const across = coefficient * (alongY[y] * massZ[z] + massY[y] * alongZ[z]);
        for (let x = 0; x < massX.length; x++) sums[at++] = mass * alongX[x] + across * massX[x];
      }
    }
    return sums;
  }

  /** Σ Dᵀ M D over the axes, from the mass matrix M of the fluid part, whose entries lie `stride` apart. */
  ofCutCell(cell: number, mass: Float64Array, stride: number): Float64Array {
    const { space, block, work } = this;
    const { size } = space.element.velocity;
    block.fill(0);
    for (let axis = 0; axis < space.dim; axis++) {
      for (let at = 0; at < work.length; at++) work[at] = mass[at * stride];
      for (const step of [3 ** axis, size * 3 ** axis]) {
        for (let line = 0; line < work.length; line += 3 * step) {
          for (let at = line; at < line + step; at++) differentiateTransposed(work, at, step);
        }
      }
      const factor = this.coefficient / space.widthAlong(cell, axis) ** 2;
      for (let at = 0; at < work.length; at++) block[at] += factor * work[at];
    }
    return block;
  }
}
