import { valueAt } from '../fem/sampling.js';
import { type TaylorHoodSpace, velocityNodesOf } from '../fem/space.js';
import type { ConditionedBoundary } from '../fluid/boundary-conditions.js';
import { forEachFacet, normalPart } from '../fluid/boundary-terms.js';
import type { Covering } from './covering.js';

/** In cells, the least radius of a drop, or depth of a film, within which the mixture becomes one fluid and a curvature can be fitted. */
const LEAST_DEPTH = 1.25;

/** A node nearer to the interface than this may be on either side of it. */
const ON_INTERFACE = 0.02;

/** Fluid crosses the boundary where this share of its speed is normal to it. */
export const CROSSING = 0.01;

/** 1 for the nodes of the cells from which fluid leaves the mesh, and −1 for those into which it enters. */
export function passages(
  space: TaylorHoodSpace,
  boundaries: readonly ConditionedBoundary[],
  velocity: Float64Array,
): Int8Array {
  const signs = new Int8Array(space.velocityCount);
  forEachFacet(
    space,
    boundaries,
    ['velocity', 'traction', 'outflow'],
    1,
    (_boundary, cell, _facet, values) => {
      const u = space.periods.map((_, axis) =>
        valueAt(values, cell, 0, velocity, axis * space.velocityCount),
      );
      const rate = normalPart(values, 0, u);
      if (Math.abs(rate) > CROSSING * Math.hypot(...u))
        for (const node of velocityNodesOf(space, cell)) signs[node] = Math.sign(rate);
    },
  );
  return signs;
}

/** Whether some connected piece of either fluid has no node deep in it. The last of a drop that leaves by one of the `passages` does not count. */
export function hasSmallDrop(
  { graph, hidden }: Covering,
  distances: Float64Array,
  signs: Int8Array,
): boolean {
  const shallow = Uint8Array.from(distances, (distance) => Number(Math.abs(distance) < LEAST_DEPTH));
  const seen = new Uint8Array(distances.length);
  return distances.some((distance, first) => {
    if (!shallow[first] || seen[first] || hidden[first] || Math.abs(distance) < ON_INTERFACE) return false;
    const piece = [first];
    let deep = false;
    for (const node of piece) {
      for (const cell of graph.cellsAt(node)) {
        for (const other of velocityNodesOf(graph.space, cell)) {
          if (seen[other] || distances[other] * distance <= 0) continue;
          deep ||= !shallow[other];
          seen[other] = shallow[other];
          if (shallow[other]) piece.push(other);
        }
      }
    }
    const [leaves, enters] = [1, -1].map((sign) => piece.some((node) => signs[node] === sign));
    return !deep && (enters || !leaves);
  });
}
