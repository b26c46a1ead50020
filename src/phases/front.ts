import { velocityNodesOf } from '../fem/space.js';
import { WHOLE } from '../fluid/fluid-region.js';
import { inner } from '../geometry/vectors.js';
import type { Covering } from './covering.js';
import { fitted, type InterfacePoints, pointsAround, pointsByCell } from './interface-points.js';
import type { NodeGraph } from './node-graph.js';
import { BAND } from './profile.js';

/** In cells: within this distance the geometry tells the side of a node, and a point of the interface stands for this much of it. */
const [DOUBTFUL, SPREAD] = [0.3, 0.45];

/** It is continued so many cells into a body, if it turns by less than this angle in one. */
const [CONTINUED, FLAT] = [2, 0.1];

/**
 * In cells, the radius of the mean of the curvature. Its weight (1 − r²)² takes out waves of about 1.6 cells, which the
 * corners would mistake for longer ones. Past a radius of 1.8 it would reverse the force on those of two cells.
 */
const MEAN_RADIUS = 1.5;

/** For each node within the band or a body, the nearest point of the interface, and else −1. The cells pass their candidates outward. */
function nearestPoints(
  { graph, region }: Covering,
  points: InterfacePoints,
  byCell: Map<number, number[]>,
): Int32Array {
  const { space, places } = graph;
  const { dim, velocityNodes } = space;
  const { size } = space.element.velocity;
  const nearest = new Int32Array(space.velocityCount).fill(-1);
  const least = new Float64Array(space.velocityCount).fill(Infinity);
  const offset = new Float64Array(dim);
  const offer = (cell: number, candidates: readonly number[]): void => {
    for (let at = cell * size; at < (cell + 1) * size; at++) {
      const node = velocityNodes[at];
      for (const point of candidates) {
        const squared = graph.offset(points.places, point, places, node, offset);
        if (squared >= least[node]) continue;
        least[node] = squared;
        nearest[node] = point;
      }
    }
  };
  for (const [cell, own] of byCell) for (const other of graph.ringOf(cell)) offer(other, own);
  const queue = [...byCell.keys()];
  const queued = new Uint8Array(space.cellCount);
  for (const cell of queue) queued[cell] = 1;
  for (const cell of queue) {
    const candidates: number[] = [];
    let within = region.status[cell] !== WHOLE;
    for (const node of velocityNodesOf(space, cell)) {
      const point = nearest[node];
      if (point < 0) continue;
      if (!candidates.includes(point)) candidates.push(point);
      within ||= least[node] < (BAND * graph.sizeAlong(node, points.normals, dim * point)) ** 2;
    }
    if (!within) continue;
    offer(cell, candidates);
    for (const other of graph.ringOf(cell)) {
      if (!queued[other]) queue.push(other);
      queued[other] = 1;
    }
  }
  return nearest;
}

/** The interface as the nodes see it, by whichever method it is followed. */
export class Front {
  readonly graph: NodeGraph;
  readonly points: InterfacePoints;
  readonly nearest: Int32Array;
  /** The signed distance of each node in cells, up to `BAND`, and the size of those cells. */
  readonly distances: Float64Array;
  readonly sizes: Float64Array;
  private readonly curvatures: Float64Array;
  private readonly byCell: Map<number, number[]>;
  private readonly around = new Map<number, number[]>();

  /** `sides` is positive at the nodes in the liquid. */
  constructor(covering: Covering, found: InterfacePoints, sides: Float64Array) {
    const { graph } = covering;
    const { dim } = graph.space;
    this.graph = graph;
    const { points, curvatures } = fitted(graph, found);
    this.points = points;
    this.curvatures = curvatures;
    this.byCell = pointsByCell(points);
    this.nearest = nearestPoints(covering, points, this.byCell);
    this.sizes = new Float64Array(sides.length).fill(Infinity);
    const offset = new Float64Array(dim);
    this.distances = sides.map((side, node) => {
      const point = this.nearest[node];
      const sign = side > 0 ? 1 : -1;
      if (point < 0) return sign * BAND;
      const size = graph.sizeAlong(node, points.normals, dim * point);
      const squared = graph.offset(points.places, point, graph.places, node, offset);
      let height = 0;
      for (let axis = 0; axis < dim; axis++) height += offset[axis] * points.normals[dim * point + axis];
      // The distance from the sphere that touches the interface there.
      const k = this.curvatures[point];
      const distance =
        (2 * height - k * squared) / (1 + Math.sqrt(Math.max(0, 1 - 2 * k * height + k * k * squared)));
      let widest = 0;
      for (let axis = 0; axis < dim; axis++) widest = Math.max(widest, graph.widths[dim * node + axis]);
      this.sizes[node] = size;
      // The interface goes straight on into a body, so that a level one buoys it alike wherever it lies among the cells.
      const agrees = sign * height > -DOUBTFUL * size && Math.abs(k) * size < FLAT;
      if (
        covering.hidden[node] &&
        agrees &&
        Math.sqrt(Math.max(0, squared - height ** 2)) < CONTINUED * widest
      )
        return Math.max(-BAND, Math.min(BAND, height / size));
      const beyond = Math.max(0, Math.sqrt(Math.max(0, squared - distance ** 2)) - SPREAD * widest);
      const cells = Math.hypot(distance, beyond) / size;
      return (cells < DOUBTFUL && beyond === 0 ? Math.sign(distance) : sign) * Math.min(BAND, cells);
    });
  }

  /**
   * The curvature at the foot of a node, as a mean over the points around it. The nearest point alone lies
   * to one side, and a force that is out of phase with the ripples feeds them.
   */
  curvatureAt(node: number): number {
    const { graph, byCell, curvatures } = this;
    const { dim } = graph.space;
    const { cells, places, normals } = this.points;
    const point = this.nearest[node];
    const normal = normals.slice(dim * point, dim * (point + 1));
    const offset = new Float64Array(dim);
    graph.offset(places, point, graph.places, node, offset);
    const height = inner(normal, [...offset]);
    const foot = normal.map((entry, axis) => graph.places[dim * node + axis] - height * entry);
    let [sum, total] = [0, 0];
    const nearby = this.around.get(cells[point]) ?? pointsAround(graph, byCell, cells[point]);
    this.around.set(cells[point], nearby);
    for (const other of nearby) {
      graph.offset(foot, 0, places, other, offset);
      let [room, facing] = [1, 0];
      for (let axis = 0; axis < dim; axis++) {
        room -= (offset[axis] / (MEAN_RADIUS * graph.widths[dim * node + axis])) ** 2;
        facing += normal[axis] * normals[dim * other + axis];
      }
      if (room <= 0 || facing <= 0) continue;
      sum += room ** 2 * curvatures[other];
      total += room ** 2;
    }
    return total > 0 ? sum / total : curvatures[point];
  }

  /** Moves the interface by a length into the gas, in this and in another field of distances. */
  widen(length: number, other: Float64Array): void {
    const { distances, sizes, points } = this;
    for (let node = 0; node < distances.length; node++) {
      if (Math.abs(distances[node]) >= BAND) continue;
      distances[node] += length / sizes[node];
      other[node] += length / sizes[node];
    }
    for (let at = 0; at < points.places.length; at++) points.places[at] -= length * points.normals[at];
  }
}
