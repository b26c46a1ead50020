import type { Workspace } from '../kernels/arena.js';
import { sharedSums, shareEntries } from './vector.js';

interface Kept {
  readonly packed: number;
  readonly address: number;
  /** Whether it has only the room of a packed vector. */
  readonly small: boolean;
}

/**
 * The vectors that GMRES keeps. They are claimed as they are needed, so a quick solve does not pay for a long
 * restart. A packed one takes half the room, and has six digits.
 */
export class KeptVectors {
  private readonly workspace: Workspace;
  private readonly factors: Float64Array;
  private readonly spare: Kept[] = [];
  private readonly vectors: Kept[] = [];

  constructor(workspace: Workspace) {
    this.workspace = workspace;
    this.factors = workspace.float64(4);
  }

  reset(): void {
    this.spare.push(...this.vectors.splice(0));
  }

  /** Scales x by alpha, and keeps it. Packing rounds x itself, so that both stay equal. */
  push(alpha: number, x: Float64Array, pack: boolean): void {
    const packed = Number(pack);
    const index = this.spare.findIndex(({ small }) => pack || !small);
    const vector =
      index >= 0
        ? { ...this.spare.splice(index, 1)[0], packed }
        : {
            packed,
            small: pack,
            address: this.workspace[pack ? 'int32' : 'float64'](x.length + 1).byteOffset,
          };
    this.vectors.push(vector);
    shareEntries(x.length, (kernels, count, offset) =>
      kernels.keep(count, packed, alpha, x.byteOffset + offset, vector.address + offset / (1 + packed)),
    );
  }

  /** y += Σ factors[i] vectors[i] */
  addCombination(factors: Float64Array, y: Float64Array): void {
    this.forEachGroup((group, first) => this.add(group, factors.subarray(first), 1, y));
  }

  /**
   * Removes from y its components along the vectors, which are orthonormal, and stores them.
   * This is modified Gram-Schmidt over groups of four, which passes over y a quarter as often.
   */
  orthogonalise(y: Float64Array, components: Float64Array): void {
    this.forEachGroup((group, first) => {
      const sums = sharedSums(y.length, (kernels, count, offset, result) =>
        kernels.dot4(count, ...operands(group, offset), y.byteOffset + offset, result),
      );
      components.set(sums.subarray(0, group.length), first);
      this.add(group, components.subarray(first), -1, y);
    });
  }

  private forEachGroup(visit: (group: Kept[], first: number) => void): void {
    const { vectors } = this;
    for (let first = 0, end = 0; first < vectors.length; first = end) {
      while (end < first + 4 && vectors[end]?.packed === vectors[first].packed) end++;
      visit(vectors.slice(first, end), first);
    }
  }

  private add(group: Kept[], factors: Float64Array, sign: number, y: Float64Array): void {
    for (let k = 0; k < 4; k++) this.factors[k] = k < group.length ? sign * factors[k] : 0;
    shareEntries(y.length, (kernels, count, offset) =>
      kernels.axpy4(count, ...operands(group, offset), y.byteOffset + offset, this.factors.byteOffset),
    );
  }
}

/** A group of fewer than four repeats its first vector. */
function operands(group: readonly Kept[], offset: number): number[] {
  const [{ packed }] = group;
  return [packed, ...[0, 1, 2, 3].map((k) => (group[k] ?? group[0]).address + offset / (1 + packed))];
}
