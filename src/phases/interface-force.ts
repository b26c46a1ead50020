import { Probe } from '../fem/probe.js';
import type { Vector } from '../geometry/vectors.js';
import { invert } from '../linalg/dense.js';
import type { Blocks } from '../linalg/row-assembly.js';
import type { Front } from './front.js';
import type { Phases } from './phase-options.js';
import { liquidShare } from './profile.js';

/** In cells. Within this distance, x̂ is taken on the tangent plane, and not at the point of the interface that stands for it. */
const NEAR = 2;

/**
 * Gravity and surface tension, for each unit of volume. With x̂ the nearest point of the interface, they are written
 *
 *     ρ g + σ κ ∇H = Σ ∇q_a [ρ_a g·(x_a − x̂) + σ κ H_a]
 *
 * over the pressure functions q_a. For a level surface or a round drop that is the gradient of a discrete pressure, and moves nothing.
 */
export class InterfaceForce {
  /** By velocity node: H, and at the corners of cells Δρ g·(x − x̂) + σκ. */
  private readonly shares: Float64Array;
  private readonly jumps: Float64Array;
  private readonly probe: Probe;
  private readonly offset: Float64Array;
  private readonly scratch: Float64Array[];
  /** ρ g in the gas and in the liquid. */
  private readonly weights: number[][];

  constructor(
    private readonly front: Front,
    private readonly phases: Phases,
    private readonly gravity: Vector,
  ) {
    const { graph, nearest, points, distances } = front;
    const { liquid, gas, surfaceTension } = phases;
    const { dim, element } = graph.space;
    const offset = new Float64Array(dim);
    this.offset = offset;
    this.probe = new Probe(graph.space);
    this.scratch = [element.pressure.size, dim * element.pressure.size, dim, dim * dim, dim * dim].map(
      (length) => new Float64Array(length),
    );
    this.weights = [gas, liquid].map(({ density }) => gravity.map((pull) => density * pull));
    this.shares = distances.map(liquidShare);
    this.jumps = new Float64Array(distances.length);
    for (const node of graph.corners) {
      const point = nearest[node];
      if (point < 0) continue;
      graph.offset(points.places, point, graph.places, node, offset);
      let [height, tilt] = [0, 0];
      for (let axis = 0; axis < dim; axis++) {
        height += offset[axis] * points.normals[dim * point + axis];
        tilt += points.normals[dim * point + axis] * gravity[axis];
      }
      const head = Math.abs(distances[node]) < NEAR ? height * tilt : this.head;
      const tension = surfaceTension && surfaceTension * (dim - 1) * front.curvatureAt(node);
      this.jumps[node] = (liquid.density - gas.density) * head + tension;
    }
  }

  readonly at = (point: number[]): number[] => {
    const { probe, shares, jumps, offset } = this;
    const { graph } = this.front;
    const { space } = graph;
    const { dim, element, velocityNodes } = space;
    probe.moveTo(point);
    const { cell, reference } = probe;
    const nodeAt = (local: number): number => velocityNodes[cell * element.velocity.size + local];
    const first = shares[nodeAt(0)];
    if (
      Number.isInteger(first) &&
      space.isAffine(cell) &&
      element.cornerNodes.every((local) => shares[nodeAt(local)] === first)
    )
      return this.weights[first];
    const corners = element.cornerNodes.map(nodeAt);
    const [shapes, slopes, image, jacobian, inverse] = this.scratch;
    element.pressure.values(reference, 0, shapes, 0);
    element.pressure.gradients(reference, 0, slopes, 0);
    space.map(cell, reference, 0, image, jacobian);
    invert(dim, jacobian, inverse, 0);
    // The jump is that of the corners, each carried to the point.
    const heads = corners.map((node) => {
      graph.offset(point, 0, graph.places, node, offset);
      return this.head;
    });
    const { liquid, gas } = this.phases;
    const excess = liquid.density - gas.density;
    const jump = corners.reduce(
      (sum, node, corner) => sum + shapes[corner] * (jumps[node] - excess * heads[corner]),
      0,
    );
    const force = point.map(() => 0);
    for (const [corner, node] of corners.entries()) {
      const potential = (gas.density + excess * shares[node]) * heads[corner] + jump * shares[node];
      for (let k = 0; k < dim; k++)
        for (let j = 0; j < dim; j++) force[j] += potential * slopes[dim * corner + k] * inverse[dim * k + j];
    }
    return force;
  };

  /** The pressure that balances this force has a kink at the interface, which the ghost `penalty` must not resist. Adds −j of it to a load. */
  relieve({ count, rows, table, references, factors }: Blocks, load: Float64Array): void {
    const { graph } = this.front;
    const { liquid, gas } = this.phases;
    const size = rows.length / count;
    for (let face = 0; face < count; face++) {
      const own = rows.subarray(face * size, (face + 1) * size);
      const nodes = Array.from(own, (corner) => graph.corners[corner]);
      const heads = nodes.map((node) => {
        graph.offset(graph.places, nodes[0], graph.places, node, this.offset);
        return (liquid.density - gas.density) * this.head;
      });
      const jump = nodes.reduce((sum, node, at) => sum + (this.jumps[node] - heads[at]) / size, 0);
      for (let at = 0; at < size * size; at++) {
        const column = at % size;
        load[own[(at / size) | 0]] -=
          factors[face] *
          table[references[face] * size * size + at] *
          this.shares[nodes[column]] *
          (heads[column] + jump);
      }
    }
  }

  /** g·`offset` */
  private get head(): number {
    return this.gravity.reduce((sum, pull, axis) => sum + pull * this.offset[axis], 0);
  }
}
