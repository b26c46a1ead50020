import { GrowingArray } from '../support/growing-array.js';

/** Numbers triples of integers in the order in which they are first seen. */
export class KeyTable {
  private readonly keys = new GrowingArray(Int32Array);
  private slots = new Int32Array(1024).fill(-1);

  get size(): number {
    return this.keys.length / 3;
  }

  /** The number of a key, or −1 if it has none. */
  find(a: number, b: number, c: number): number {
    return this.slots[this.slotOf(a, b, c)];
  }

  /** The number of a key, which is given the next one if it is new. */
  add(a: number, b: number, c: number): number {
    const slot = this.slotOf(a, b, c);
    if (this.slots[slot] >= 0) return this.slots[slot];
    const number = this.size;
    const at = this.keys.extend(3);
    this.keys.data[at] = a;
    this.keys.data[at + 1] = b;
    this.keys.data[at + 2] = c;
    this.slots[slot] = number;
    if (2 * this.size > this.slots.length) this.spread();
    return number;
  }

  private slotOf(a: number, b: number, c: number): number {
    const { slots } = this;
    const keys = this.keys.data;
    const mixed = Math.imul(Math.imul(Math.imul(a, 0x9e3779b1) + b, 0x85ebca6b) + c, 0xc2b2ae35);
    for (let slot = (mixed ^ (mixed >>> 15)) & (slots.length - 1); ; slot = (slot + 1) & (slots.length - 1)) {
      const at = 3 * slots[slot];
      if (at < 0 || (keys[at] === a && keys[at + 1] === b && keys[at + 2] === c)) return slot;
    }
  }

  private spread(): void {
    const keys = this.keys.data;
    this.slots = new Int32Array(4 * this.slots.length).fill(-1);
    for (let number = 0; number < this.size; number++) {
      this.slots[this.slotOf(keys[3 * number], keys[3 * number + 1], keys[3 * number + 2])] = number;
    }
  }
}

const least = new Int32Array(3);

/**
 * The three least of the given nodes of a cell that starts at `cells[first]`, padded with the largest integer.
 * They identify a vertex, an edge or a face of a conforming mesh. The result is overwritten by the next call.
 */
export function entityKey(cells: ArrayLike<number>, first: number, locals: readonly number[]): Int32Array {
  least[0] = least[1] = least[2] = 0x7fffffff;
  for (let k = 0; k < locals.length; k++) {
    const node = cells[first + locals[k]];
    if (node >= least[2]) continue;
    least[2] = Math.max(node, least[1]);
    if (node < least[1]) least[1] = Math.max(node, least[0]);
    if (node < least[0]) least[0] = node;
  }
  return least;
}
