import { PointPartition } from './partition.js';

interface TreeNode {
  /** The lower corner, then the upper. */
  readonly box: Float64Array;
  readonly start: number;
  readonly end: number;
  readonly children: readonly TreeNode[];
}

const LEAF_SIZE = 12;

/** A hierarchy of axis-aligned boxes, for finding the few that a point or a segment may touch. */
export class BoxTree {
  private readonly dim: number;
  private readonly order: Int32Array;
  private readonly boxes: Float64Array;
  private readonly centres: Float64Array;
  private readonly root: TreeNode;

  /** `boxes` holds the lower corner, then the upper, of each of at least one item. */
  constructor(dim: number, boxes: Float64Array) {
    const count = boxes.length / (2 * dim);
    const centres = new Float64Array(count * dim);
    for (let item = 0; item < count; item++) {
      for (let axis = 0; axis < dim; axis++) {
        centres[item * dim + axis] = (boxes[2 * dim * item + axis] + boxes[2 * dim * item + dim + axis]) / 2;
      }
    }
    const partition = new PointPartition(dim, centres, new Float64Array(count).fill(1));
    const enclose = (box: Float64Array, other: Float64Array, at: number): void => {
      for (let axis = 0; axis < dim; axis++) {
        box[axis] = Math.min(box[axis], other[at + axis]);
        box[dim + axis] = Math.max(box[dim + axis], other[at + dim + axis]);
      }
    };
    const build = (start: number, end: number): TreeNode => {
      const box = new Float64Array(2 * dim).fill(Infinity, 0, dim).fill(-Infinity, dim);
      if (end - start <= LEAF_SIZE) {
        for (let k = start; k < end; k++) enclose(box, boxes, 2 * dim * partition.order[k]);
        return { box, start, end, children: [] };
      }
      const [middle] = partition.split(start, end, 2);
      const children = [build(start, middle), build(middle, end)];
      for (const child of children) enclose(box, child.box, 0);
      return { box, start, end, children };
    };
    this.dim = dim;
    this.order = partition.order;
    this.boxes = boxes;
    this.centres = centres;
    this.root = build(0, count);
  }

  /** Offers every item whose box meets the segment, and some near it, until `visit` returns true. */
  some(from: ArrayLike<number>, to: ArrayLike<number>, visit: (item: number) => boolean): boolean {
    return this.search((box) => this.meets(box, from, to), visit);
  }

  /** The same for the items that meet the box from `low` to `high`. */
  someInBox(low: ArrayLike<number>, high: ArrayLike<number>, visit: (item: number) => boolean): boolean {
    const { dim } = this;
    return this.search((box) => {
      for (let axis = 0; axis < dim; axis++)
        if (high[axis] < box[axis] || low[axis] > box[dim + axis]) return false;
      return true;
    }, visit);
  }

  /**
   * Offers the items whose boxes are nearer than `reach` to that from `low` to `high`, the nearer ones mostly first.
   * `visit` returns the reach from then on.
   */
  near(
    low: ArrayLike<number>,
    high: ArrayLike<number>,
    reach: number,
    visit: (item: number) => number,
  ): void {
    const { dim, boxes, order } = this;
    const distanceTo = (corners: Float64Array, at = 0): number => {
      let sum = 0;
      for (let axis = 0; axis < dim; axis++)
        sum += Math.max(corners[at + axis] - high[axis], low[axis] - corners[at + dim + axis], 0) ** 2;
      return Math.sqrt(sum);
    };
    let left = reach;
    const descend = ({ box, start, end, children }: TreeNode): void => {
      if (distanceTo(box) >= left) return;
      if (children.length > 0) {
        const nearer = Number(distanceTo(children[1].box) < distanceTo(children[0].box));
        descend(children[nearer]);
        descend(children[1 - nearer]);
      } else {
        for (let k = start; k < end; k++)
          if (distanceTo(boxes, 2 * dim * order[k]) < left) left = visit(order[k]);
      }
    };
    descend(this.root);
  }

  /** The item whose box has the nearest centre. With `apart`, those centred on the point itself do not count. */
  nearest(point: ArrayLike<number>, apart = false): { item: number; distance: number } {
    const { dim, centres } = this;
    let [item, least] = [-1, Infinity];
    this.near(point, point, Infinity, (candidate) => {
      let squared = 0;
      for (let axis = 0; axis < dim; axis++) squared += (centres[dim * candidate + axis] - point[axis]) ** 2;
      if (squared < least && (squared > 0 || !apart)) [item, least] = [candidate, squared];
      return Math.sqrt(least);
    });
    return { item, distance: Math.sqrt(least) };
  }

  private search(meets: (box: Float64Array) => boolean, visit: (item: number) => boolean): boolean {
    const pending = [this.root];
    for (let node = pending.pop(); node; node = pending.pop()) {
      if (!meets(node.box)) continue;
      if (node.children.length > 0) pending.push(node.children[0], node.children[1]);
      else for (let k = node.start; k < node.end; k++) if (visit(this.order[k])) return true;
    }
    return false;
  }

  private meets(box: Float64Array, from: ArrayLike<number>, to: ArrayLike<number>): boolean {
    let enter = 0;
    let leave = 1;
    for (let axis = 0; axis < this.dim; axis++) {
      const step = to[axis] - from[axis];
      const low = box[axis] - from[axis];
      const high = box[this.dim + axis] - from[axis];
      if (step === 0) {
        if (low > 0 || high < 0) return false;
      } else {
        enter = Math.max(enter, (step > 0 ? low : high) / step);
        leave = Math.min(leave, (step > 0 ? high : low) / step);
      }
    }
    return enter <= leave + 1e-9;
  }
}

/** The bounding box of each cell, in the layout that `BoxTree` takes. */
export function cellBoxes(
  dim: number,
  coordinates: Float64Array,
  cells: Int32Array,
  nodesPerCell: number,
): Float64Array {
  const boxes = new Float64Array((2 * dim * cells.length) / nodesPerCell);
  for (let first = 0, at = 0; first < cells.length; first += nodesPerCell, at += 2 * dim) {
    for (let axis = 0; axis < dim; axis++) {
      let low = Infinity;
      let high = -Infinity;
      for (let node = first; node < first + nodesPerCell; node++) {
        low = Math.min(low, coordinates[dim * cells[node] + axis]);
        high = Math.max(high, coordinates[dim * cells[node] + axis]);
      }
      boxes[at + axis] = low;
      boxes[at + dim + axis] = high;
    }
  }
  return boxes;
}
