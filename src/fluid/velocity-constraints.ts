import type { TaylorHoodSpace } from '../fem/space.js';
import type { ConditionedBoundary } from './boundary-conditions.js';
import { forEachFacet } from './boundary-terms.js';

/** What boundary conditions prescribe of the velocity. */
export interface VelocityConstraints {
  /** Not zero for each unknown that is fixed, and the values of those. */
  readonly fixed: Uint8Array;
  readonly values: Float64Array;
  /** Nodes of free-slip walls that no axis is normal to, each with a unit vector along which it may not move. */
  readonly slipNodes: Int32Array;
  readonly slipNormals: Float64Array;
}

/** Free-slip facets whose normals differ by more than 40° meet at an edge, and each stops the flow through it. */
const SMOOTH_COSINE = Math.cos((40 * Math.PI) / 180);

function dotProduct(first: readonly number[], second: readonly number[]): number {
  return first.reduce((sum, entry, axis) => sum + entry * second[axis], 0);
}

function unit(vector: readonly number[]): number[] {
  const length = Math.hypot(...vector);
  return vector.map((entry) => entry / length);
}

/** For each node of a free-slip wall, the mean normal of each smooth part of the wall that it lies on. */
function slipNormalsByNode(
  space: TaylorHoodSpace,
  boundaries: readonly ConditionedBoundary[],
): Map<number, number[][]> {
  const { dim, element } = space;
  const { size } = element.velocity;
  const sums = new Map<number, number[][]>();
  forEachFacet(
    space,
    boundaries,
    ['free-slip'],
    3,
    (_boundary, cell, facet, { normals, weights, velocity }) => {
      for (const local of element.facets[facet].velocityNodes) {
        // With the normal ∫ φ n, sliding carries no flux. At the corners of a triangle that integral vanishes,
        // and ∫ φ² n stands in.
        const power = element.simplex && dim === 3 && element.cornerNodes.includes(local) ? 2 : 1;
        const normal = space.periods.map((_, axis) =>
          weights.reduce(
            (sum, weight, point) =>
              sum + weight * velocity.values[point * size + local] ** power * normals[dim * point + axis],
            0,
          ),
        );
        const node = space.velocityNodes[cell * size + local];
        const parts = sums.get(node) ?? [];
        const part = parts.findIndex((other) => dotProduct(unit(other), unit(normal)) > SMOOTH_COSINE);
        if (part < 0) parts.push(normal);
        else parts[part] = parts[part].map((entry, axis) => entry + normal[axis]);
        sums.set(node, parts);
      }
    },
  );
  return sums;
}

/**
 * Where boundaries meet, each component is set by the boundary that it is most nearly normal to, so a lid does
 * not leak through its corners and an inlet delivers its whole flux. Between equals, a wall at rest wins.
 */
export function velocityConstraints(
  space: TaylorHoodSpace,
  boundaries: readonly ConditionedBoundary[],
): VelocityConstraints {
  const { dim, element, velocityCount } = space;
  // The strength of the best claim to each unknown.
  const fixed = new Uint8Array(dim * velocityCount);
  const values = new Float64Array(fixed.length);
  const [point, jacobian] = [new Float64Array(dim), new Float64Array(dim * dim)];
  forEachFacet(space, boundaries, ['velocity', 'no-slip'], 1, ({ kind, value }, cell, facet, { normals }) => {
    for (const local of element.facets[facet].velocityNodes) {
      const node = space.velocityNodes[cell * element.velocity.size + local];
      let velocity: readonly number[] | undefined;
      for (let axis = 0; axis < dim; axis++) {
        const strength = 2 * Math.round(100 * Math.abs(normals[axis])) + (kind === 'velocity' ? 1 : 2);
        if (strength <= fixed[axis * velocityCount + node]) continue;
        if (!velocity) {
          space.map(cell, element.velocity.nodes, dim * local, point, jacobian);
          velocity = value([...point]);
        }
        fixed[axis * velocityCount + node] = strength;
        values[axis * velocityCount + node] = velocity[axis];
      }
    }
  });

  const slipNodes: number[] = [];
  const slipNormals: number[] = [];
  for (const [node, parts] of slipNormalsByNode(space, boundaries)) {
    const unknowns = space.periods.map((_, axis) => axis * velocityCount + node);
    const oblique: number[][] = [];
    for (const normal of parts.map(unit)) {
      const axis = normal.findIndex((entry) => Math.abs(entry) > 1 - 1e-14);
      if (axis < 0) oblique.push(normal);
      else [fixed[unknowns[axis]], values[unknowns[axis]]] = [1, 0];
    }
    // Gram-Schmidt, against the fixed components and then among themselves.
    const kept: number[][] = [];
    for (const normal of oblique) {
      const rest = kept.reduce(
        (vector, other) => vector.map((entry, axis) => entry - dotProduct(vector, other) * other[axis]),
        normal.map((entry, axis) => (fixed[unknowns[axis]] ? 0 : entry)),
      );
      if (Math.hypot(...rest) > 0.1) kept.push(unit(rest));
    }
    slipNodes.push(...kept.map(() => node));
    slipNormals.push(...kept.flat());
  }
  return {
    fixed,
    values,
    slipNodes: Int32Array.from(slipNodes),
    slipNormals: Float64Array.from(slipNormals),
  };
}

/** Removes from a velocity vector its flow through the oblique free-slip walls. */
export function removeNormalParts(
  { velocityCount, dim }: TaylorHoodSpace,
  { slipNodes, slipNormals }: VelocityConstraints,
  velocity: Float64Array,
): void {
  for (let index = 0; index < slipNodes.length; index++) {
    let through = 0;
    for (let axis = 0; axis < dim; axis++)
      through += slipNormals[dim * index + axis] * velocity[axis * velocityCount + slipNodes[index]];
    for (let axis = 0; axis < dim; axis++)
      velocity[axis * velocityCount + slipNodes[index]] -= through * slipNormals[dim * index + axis];
  }
}
