import type { Workspace } from '../kernels/arena.js';
import { kernels } from '../kernels/module.js';

function factorial(n: number): number {
  return n < 2 ? 1 : n * factorial(n - 1);
}

const SUMS_AT_A_TIME = 32;

/** Sums of four weighted integrals of each monomial, in the arena. */
export type MomentSums = Float64Array;

/**
 * Exact integrals of monomials over segments, triangles or tetrahedra. The mean of x^α over a simplex of k + 1
 * vertices v is k! α! / (|α| + k)! times the coefficient of t^α in Π 1/(1 − t·v), which a short recurrence gives.
 * Monomials are numbered with the power of x running fastest.
 */
export class SimplexMoments {
  readonly count: number;
  /** Fill these before `add`: three coordinates for each vertex, and four weights, such as the simplex's measure. */
  readonly vertices: Float64Array;
  readonly weights: Float64Array;
  private readonly workspace: Workspace;
  private readonly vertexCount: number;
  private readonly powers: readonly number[];
  private readonly factors: Float64Array;
  private readonly scratch: Float64Array;
  private spare: Float64Array = new Float64Array(0);

  /** `powers` says how many powers of each coordinate are wanted, from the zeroth. */
  constructor(workspace: Workspace, vertexCount: number, powers: readonly number[]) {
    const [countX, countY, countZ = 1] = powers;
    this.workspace = workspace;
    this.vertexCount = vertexCount;
    this.powers = [countX, countY, countZ];
    this.count = countX * countY * countZ;
    this.vertices = workspace.float64(3 * vertexCount);
    this.weights = workspace.float64(4);
    this.scratch = workspace.float64((countX + 1) * (countY + 1) * (countZ + 1));
    const factors = Float64Array.from({ length: this.count }, (_, monomial) => {
      const [i, j, k] = [
        monomial % countX,
        Math.floor(monomial / countX) % countY,
        Math.floor(monomial / (countX * countY)),
      ];
      return (
        (factorial(vertexCount - 1) * factorial(i) * factorial(j) * factorial(k)) /
        factorial(i + j + k + vertexCount - 1)
      );
    });
    this.factors = workspace.float64(factors);
  }

  emptySums(): MomentSums {
    const length = 4 * this.count;
    if (this.spare.length === 0) this.spare = this.workspace.float64(SUMS_AT_A_TIME * length);
    const sums = this.spare.subarray(0, length);
    this.spare = this.spare.subarray(length);
    return sums;
  }

  add(sums: MomentSums): void {
    const { powers, vertices, weights, scratch } = this;
    kernels.addSimplexSeries(
      this.vertexCount,
      vertices.byteOffset,
      powers[0],
      powers[1],
      powers[2],
      weights.byteOffset,
      sums.byteOffset,
      scratch.byteOffset,
    );
  }

  /** In the arena, one row for each of the sums and each of the given weights: Σ weight × mean of each monomial. */
  moments(list: readonly MomentSums[], weights: readonly number[]): Float64Array {
    const { count, factors } = this;
    const rows = this.workspace.float64(list.length * weights.length * count);
    let row = rows.byteOffset;
    for (const sums of list) {
      for (let index = 0; index < weights.length; index++, row += 8 * count)
        kernels.seriesToMoments(count, factors.byteOffset, sums.byteOffset + 8 * weights[index], row);
    }
    return rows;
  }
}
