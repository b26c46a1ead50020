/** A typed array whose final length is not known in advance. */
export class GrowingArray<T extends Int32Array | Float64Array> {
  /** The storage, of which the first `length` entries are in use. `extend` and `push` may replace it. */
  data: T;
  length = 0;
  private readonly type: new (
    length: number,
  ) => T;

  constructor(type: new (length: number) => T, capacity = 64) {
    this.type = type;
    this.data = new type(capacity);
  }

  /** Appends `count` zeros, and returns the index of the first. */
  extend(count: number): number {
    const start = this.length;
    this.length += count;
    if (this.length > this.data.length) {
      const larger = new this.type(Math.max(this.length, 2 * this.data.length));
      larger.set(this.data);
      this.data = larger;
    }
    return start;
  }

  push(value: number): void {
    const index = this.extend(1);
    this.data[index] = value;
  }

  /** A view of the entries in use. */
  trimmed(): T {
    return this.data.subarray(0, this.length) as T;
  }
}
