import { FacetValues } from '../fem/cell-values.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import type { ConditionedBoundary } from './boundary-conditions.js';
import { forEachFacet } from './boundary-terms.js';

/** What boundary conditions prescribe of the velocity. */
export interface VelocityConstraints {
  /** 1 for each unknown that is fixed, and the values of those. */
  readonly fixed: Uint8Array;
  readonly values: Float64Array;
  /** Nodes of free-slip walls that no axis is normal to, each with a unit vector along which it may not move. */
  readonly slipNodes: Int32Array;
  readonly slipNormals: Float64Array;
}

/** Free-slip facets whose normals differ by more than 40° meet at an edge, and each stops the flow through it. */
const SMOOTH_COSINE = Math.cos((40 * Math.PI) / 180);

function dotProduct(first: readonly number[], second: readonly number[]): number {
  let sum = 0;
  for (let axis = 0; axis < first.length; axis++) sum += first[axis] * second[axis];
  return sum;
}

function unit(vector: readonly number[]): number[] {
  const length = Math.hypot(...vector);
  return vector.map((entry) => entry / length);
}

/** Vectors made orthonormal in turn. One that adds next to nothing to those before it becomes undefined. */
function orthonormalised(vectors: readonly (readonly number[])[]): (number[] | undefined)[] {
  const kept: number[][] = [];
  return vectors.map((vector) => {
    const rest = kept.reduce(
      (left, other) => left.map((entry, axis) => entry - dotProduct(left, other) * other[axis]),
      [...vector],
    );
    return Math.hypot(...rest) > 0.1 ? kept[kept.push(unit(rest)) - 1] : undefined;
  });
}

/** For each node of a free-slip wall, the mean normal of each smooth part of the wall that it lies on. */
function slipNormalsByNode(
  space: TaylorHoodSpace,
  boundaries: readonly ConditionedBoundary[],
): Map<number, number[][]> {
  const { dim, element } = space;
  const { size, nodes } = element.velocity;
  const sums = new Map<number, number[][]>();
  if (!boundaries.some(({ kind }) => kind === 'free-slip')) return sums;
  const atNodes = element.facets.map(
    (_, facet) =>
      new FacetValues(space, facet, { dim, points: nodes, weights: new Float64Array(size).fill(1) }),
  );
  forEachFacet(
    space,
    boundaries,
    ['free-slip'],
    3,
    (_boundary, cell, facet, { normals, weights, velocity }) => {
      // With the normal ∫ φ n, sliding carries no flux. On triangles that integral vanishes at the corners and is
      // off centre at the edges, so they take the normal at the node.
      const nodal = element.cornerType === 'tet4' ? atNodes[facet].moveTo(cell).normals : undefined;
      for (const local of element.facets[facet].velocityNodes) {
        const normal = space.periods.map(
          (_, axis) =>
            nodal?.[dim * local + axis] ??
            weights.reduce(
              (sum, weight, point) =>
                sum + weight * velocity.values[point * size + local] * normals[dim * point + axis],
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

/** What one boundary prescribes at a node. */
interface Claim {
  readonly normal: readonly number[];
  readonly velocity: readonly number[];
  readonly boundary?: ConditionedBoundary;
  /** The claim on the same node that came before. */
  readonly earlier?: Claim;
}

/**
 * Where boundaries meet at an angle, each sets the flow through itself, so a lid does not leak through its corners
 * and an inlet delivers its whole flux. The first claim sets what is left.
 */
function reconciled(claims: readonly Claim[]): number[] {
  const [first, ...others] = claims;
  const angled = [
    first,
    ...others.filter(({ normal }) => Math.abs(dotProduct(normal, first.normal)) < SMOOTH_COSINE),
  ];
  return orthonormalised(angled.map(({ normal }) => normal)).reduce<number[]>(
    (velocity, direction, index) => {
      if (!direction) return velocity;
      const { normal, velocity: wanted } = angled[index];
      const step =
        (dotProduct(normal, wanted) - dotProduct(normal, velocity)) / dotProduct(normal, direction);
      return velocity.map((entry, axis) => entry + step * direction[axis]);
    },
    [...first.velocity],
  );
}

export function velocityConstraints(
  space: TaylorHoodSpace,
  boundaries: readonly ConditionedBoundary[],
): VelocityConstraints {
  const { dim, element, velocityCount } = space;
  const fixed = new Uint8Array(dim * velocityCount);
  const values = new Float64Array(fixed.length);
  const [point, jacobian] = [new Float64Array(dim), new Float64Array(dim * dim)];
  const listOf = (vector: ArrayLike<number>): number[] =>
    dim === 2 ? [vector[0], vector[1]] : [vector[0], vector[1], vector[2]];
  const atRest = Array<number>(dim).fill(0);
  // Walls at rest come first. If there are no others, their nodes have nothing to settle.
  const moving = boundaries.some(({ kind }) => kind === 'velocity');
  for (const { facets } of boundaries.filter(({ kind }) => kind === 'no-slip' && !moving)) {
    for (let at = 0; at < facets.length; at += 2) {
      for (const local of element.facets[facets[at + 1]].velocityNodes) {
        const node = space.velocityNodes[facets[at] * element.velocity.size + local];
        for (let axis = 0; axis < dim; axis++) fixed[axis * velocityCount + node] = 1;
      }
    }
  }
  const latest = new Map<number, Claim>();
  for (const kind of moving ? (['no-slip', 'velocity'] as const) : []) {
    forEachFacet(space, boundaries, [kind], 1, (boundary, cell, facet, { normals }) => {
      const normal = listOf(normals);
      for (const local of element.facets[facet].velocityNodes) {
        const node = space.velocityNodes[cell * element.velocity.size + local];
        const earlier = latest.get(node);
        if (earlier?.boundary === boundary && dotProduct(normal, earlier.normal) > SMOOTH_COSINE) continue;
        if (kind === 'velocity') space.map(cell, element.velocity.nodes, dim * local, point, jacobian);
        const velocity = kind === 'velocity' ? listOf(boundary.value(listOf(point))) : atRest;
        latest.set(node, { boundary, normal, velocity, earlier });
      }
    });
  }
  const slipParts = slipNormalsByNode(space, boundaries);
  const settled = (last: Claim, node: number): number[] => {
    const list: Claim[] = [];
    for (let claim: Claim | undefined = last; claim; claim = claim.earlier) list.unshift(claim);
    for (const normal of slipParts.get(node) ?? []) list.push({ normal: unit(normal), velocity: atRest });
    slipParts.delete(node);
    return reconciled(list);
  };
  latest.forEach((claim, node) => {
    const velocity = claim.earlier || slipParts.has(node) ? settled(claim, node) : claim.velocity;
    for (let axis = 0; axis < dim; axis++) {
      fixed[axis * velocityCount + node] = 1;
      values[axis * velocityCount + node] = velocity[axis];
    }
  });

  const slipNodes: number[] = [];
  const slipNormals: number[] = [];
  for (const [node, parts] of slipParts) {
    const unknowns = space.periods.map((_, axis) => axis * velocityCount + node);
    const oblique: number[][] = [];
    for (const normal of parts.map(unit)) {
      const axis = normal.findIndex((entry) => Math.abs(entry) > 1 - 1e-14);
      if (axis < 0) oblique.push(normal);
      else fixed[unknowns[axis]] = 1;
    }
    const free = oblique.map((normal) => normal.map((entry, axis) => (fixed[unknowns[axis]] ? 0 : entry)));
    const kept = orthonormalised(free).filter((normal) => normal !== undefined);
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
