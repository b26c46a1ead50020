import type { TaylorHoodSpace } from './space.js';

/** Returns a function that writes the value of a velocity vector at a point, and says whether the mesh holds that point. */
export function velocitySampler(
  space: TaylorHoodSpace,
): (velocity: Float64Array, point: ArrayLike<number>, value: Float64Array) => boolean {
  const { dim, element, velocityNodes, velocityCount } = space;
  const { size } = element.velocity;
  const shapes = new Float64Array(size);
  return (velocity, point, value) => {
    const place = space.locateAny(point);
    if (!place) return false;
    element.velocity.values(place.reference, 0, shapes, 0);
    for (let axis = 0; axis < dim; axis++) {
      let sum = 0;
      for (let local = 0; local < size; local++)
        sum += shapes[local] * velocity[axis * velocityCount + velocityNodes[place.cell * size + local]];
      value[axis] = sum;
    }
    return true;
  };
}

/** The velocity vector that takes the given values at the nodes of some cells, and is zero at the others. */
export function nodalVelocity(
  space: TaylorHoodSpace,
  cells: Int32Array,
  valueAt: (point: number[]) => ArrayLike<number>,
): Float64Array {
  const { dim, element, velocityNodes, velocityCount } = space;
  const { size, nodes } = element.velocity;
  const velocity = new Float64Array(dim * velocityCount);
  const done = new Uint8Array(velocityCount);
  const [point, jacobian] = [new Float64Array(dim), new Float64Array(dim * dim)];
  for (const cell of cells) {
    for (let local = 0; local < size; local++) {
      const node = velocityNodes[cell * size + local];
      if (done[node]) continue;
      done[node] = 1;
      space.map(cell, nodes, dim * local, point, jacobian);
      const value = valueAt([...point]);
      for (let axis = 0; axis < dim; axis++) velocity[axis * velocityCount + node] = value[axis];
    }
  }
  return velocity;
}
