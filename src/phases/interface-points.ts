import { velocityNodesOf } from '../fem/space.js';
import { cross, inSpace, plus, times, type Vector } from '../geometry/vectors.js';
import type { NodeGraph } from './node-graph.js';

/** Points of the interface outside the bodies, two or three to a cell along it. Normals point into the liquid. */
export interface InterfacePoints {
  readonly cells: number[];
  readonly places: number[];
  readonly normals: number[];
}

/** In cells, the radius within which a surface is fitted. */
const FIT_RADIUS = 2;

/** Keeps a fit to few points determinate, and is too small to bias one to many. */
const RIDGE = 1e-7;

/** The points in each cell that the interface passes through. */
export function pointsByCell({ cells }: InterfacePoints): Map<number, number[]> {
  const byCell = new Map<number, number[]>();
  for (const [point, cell] of cells.entries()) {
    if (!byCell.has(cell)) byCell.set(cell, []);
    byCell.get(cell)?.push(point);
  }
  return byCell;
}

/** The points within two cells of one, along the interface. */
export function pointsAround(graph: NodeGraph, byCell: Map<number, number[]>, cell: number): number[] {
  const around = new Set<number>();
  for (const next of graph.ringOf(cell))
    if (byCell.has(next)) for (const other of graph.ringOf(next)) around.add(other);
  return [...around].flatMap((other) => byCell.get(other) ?? []);
}

/** The points, followed by the mirror images of those near the sides of a grid. So the interface meets a side at a right angle. */
function withImages({ space, widths }: NodeGraph, points: InterfacePoints): InterfacePoints {
  const { dim, bounds, periods } = space;
  const { cells, places, normals } = structuredClone(points);
  for (let axis = 0; axis < dim && space.mesh.kind === 'grid'; axis++) {
    for (let point = 0, count = periods[axis] > 0 ? 0 : cells.length; point < count; point++) {
      const [at, reach] = [
        dim * point,
        FIT_RADIUS * widths[dim * velocityNodesOf(space, cells[point])[0] + axis],
      ];
      for (const side of [bounds.min[axis], bounds.max[axis]]) {
        if (Math.abs(places[at + axis] - side) > reach) continue;
        cells.push(cells[point]);
        places.push(...places.slice(at, at + dim).with(axis, 2 * side - places[at + axis]));
        normals.push(...normals.slice(at, at + dim).with(axis, -normals[at + axis]));
      }
    }
  }
  return { cells, places, normals };
}

function tangentsOf(normal: Vector, dim: number): [Vector, Vector] {
  const first = cross(normal, dim === 2 || Math.abs(normal[2]) < 0.7 ? [0, 0, 1] : [1, 0, 0]);
  const unit = times(1 / Math.hypot(...first), first);
  return [unit, cross(normal, unit)];
}

/** Solves symmetric equations in place, by elimination. Each row of `system` ends in its right-hand side. */
function solveFit(system: Float64Array, size: number): number[] {
  const width = size + 1;
  const ridge = RIDGE * system[0];
  for (let pivot = 0; pivot < size; pivot++) system[pivot * (width + 1)] += ridge;
  for (let pivot = 0; pivot < size; pivot++) {
    for (let row = 0; row < size; row++) {
      const factor = row === pivot ? 0 : system[row * width + pivot] / system[pivot * (width + 1)];
      for (let column = pivot; column < width; column++)
        system[row * width + column] -= factor * system[pivot * width + column];
    }
  }
  return Array.from({ length: size }, (_, row) => system[row * width + size] / system[row * (width + 1)]);
}

/**
 * The points without the ripples that the flow cannot feel, and the mean curvature k at each, which is 1/R on a drop of liquid.
 * Over its tangent plane (s, t), least squares fit
 *
 *     z = a + b s + k (s² + t² + z²)/2 + c t + d (s² − t²) + e s t
 *
 * to the points nearby that face the same way. That is exact for circles and spheres, and else of second order.
 */
export function fitted(
  graph: NodeGraph,
  points: InterfacePoints,
): { points: InterfacePoints; curvatures: Float64Array } {
  const { space } = graph;
  const { dim } = space;
  const all = withImages(graph, points);
  const { places, normals } = all;
  const size = dim === 2 ? 3 : 6;
  const [offset, terms, system] = [3, 7, size * (size + 1)].map((length) => new Float64Array(length));
  const byCell = pointsByCell(all);
  const curvatures = new Float64Array(points.cells.length);
  const smooth = structuredClone(points);
  for (const [cell, own] of byCell) {
    const nearby = pointsAround(graph, byCell, cell);
    const [node] = velocityNodesOf(space, cell);
    for (const point of own.filter((index) => index < curvatures.length)) {
      const normal = inSpace(normals, dim * point, dim);
      const [along, across] = tangentsOf(normal, dim);
      const lengths = [along, across].slice(0, dim - 1).map((tangent) => graph.sizeAlong(node, tangent, 0));
      const radius = FIT_RADIUS * Math.max(...lengths);
      system.fill(0);
      for (const other of nearby) {
        const squared = graph.offset(places, point, places, other, offset) / radius ** 2;
        let facing = 0;
        for (let axis = 0; axis < dim; axis++) facing += normal[axis] * normals[dim * other + axis];
        if (squared >= 1 || facing <= 0) continue;
        const s = (offset[0] * along[0] + offset[1] * along[1] + offset[2] * along[2]) / radius;
        const t = (offset[0] * across[0] + offset[1] * across[1] + offset[2] * across[2]) / radius;
        terms[0] = 1;
        terms[1] = s;
        terms[2] = squared / 2;
        terms[3] = t;
        terms[4] = s * s - t * t;
        terms[5] = s * t;
        terms[size] = (offset[0] * normal[0] + offset[1] * normal[1] + offset[2] * normal[2]) / radius;
        for (let row = 0, at = 0; row < size; row++) {
          const weight = (1 - squared) ** 2 * terms[row];
          for (let column = 0; column <= size; column++) system[at++] += weight * terms[column];
        }
      }
      const [a, b, k, c = 0] = solveFit(system, size);
      const curvature = k / Math.sqrt(Math.max(0.25, 1 + b * b + c * c - 2 * a * k));
      const tilted = plus(plus(times(1 - a * k, normal), along, -b), across, -c);
      for (let axis = 0; axis < dim; axis++) {
        smooth.places[dim * point + axis] += a * radius * normal[axis];
        smooth.normals[dim * point + axis] = tilted[axis] / Math.hypot(...tilted);
      }
      // Nothing is resolved that turns by more than a radian in a cell.
      curvatures[point] = Math.max(-FIT_RADIUS, Math.min(FIT_RADIUS, curvature)) / radius;
    }
  }
  return { points: smooth, curvatures };
}
