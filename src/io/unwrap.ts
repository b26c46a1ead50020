import type { TaylorHoodSpace } from '../fem/space.js';
import { GrowingArray } from '../support/growing-array.js';

/** The velocity nodes of a space as points. A node that a period joins to itself has a point on each face. */
export interface UnwrappedNodes {
  /** `dim` numbers a point. */
  readonly coordinates: Float64Array;
  /** The velocity node of each point. The first `velocityCount` points are the nodes in their own order. */
  readonly nodes: Int32Array;
  /** The points of each cell in turn, in the layout of `velocityNodes`. */
  readonly cells: Int32Array;
}

export function unwrapNodes(space: TaylorHoodSpace): UnwrappedNodes {
  const { dim, velocityCount, velocityNodes, periods } = space;
  const { size, nodes: reference } = space.element.velocity;
  const coordinates = new GrowingArray(Float64Array, dim * velocityCount);
  const nodes = new GrowingArray(Int32Array, velocityCount);
  coordinates.extend(dim * velocityCount);
  nodes.extend(velocityCount);
  nodes.data.fill(-1);
  const cells = new Int32Array(velocityNodes.length);
  const images = new Map<number, number>();
  const point = new Float64Array(dim);
  const jacobian = new Float64Array(dim * dim);

  /** The number of the point at which `node` has just been found. */
  const pointOf = (node: number): number => {
    if (nodes.data[node] < 0) {
      nodes.data[node] = node;
      coordinates.data.set(point, dim * node);
    }
    // One bit for each axis along which this point is a period away from the node's first.
    let away = 0;
    for (let axis = 0; axis < dim; axis++) {
      const distance = Math.abs(point[axis] - coordinates.data[dim * node + axis]);
      if (periods[axis] > 0 && distance > periods[axis] / 2) away |= 1 << axis;
    }
    if (away === 0) return node;
    const key = away * velocityCount + node;
    if (!images.has(key)) {
      images.set(key, nodes.length);
      nodes.push(node);
      for (const x of point) coordinates.push(x);
    }
    return images.get(key) as number;
  };

  for (let cell = 0, at = 0; cell < space.cellCount; cell++) {
    for (let local = 0; local < size; local++, at++) {
      space.map(cell, reference, dim * local, point, jacobian);
      cells[at] = pointOf(velocityNodes[at]);
    }
  }
  return { coordinates: coordinates.trimmed(), nodes: nodes.trimmed(), cells };
}
