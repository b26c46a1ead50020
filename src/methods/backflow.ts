import { anywhere, greatest, ownsCell, total } from '../fem/part.js';
import { valueAt } from '../fem/sampling.js';
import { velocityNodesOf, velocityUnknowns } from '../fem/space.js';
import type { ConditionedBoundary } from '../fluid/boundary-conditions.js';
import { forEachFacet, normalPart, tractionAt } from '../fluid/boundary-terms.js';
import { inner, plus, times } from '../geometry/vectors.js';
import { type Blocks, denseBlocks } from '../linalg/row-assembly.js';
import type { Csr } from '../linalg/sparse.js';
import { SparseBuilder } from '../linalg/sparse-builder.js';
import type { VectorFunction } from '../support/field.js';
import { developedFlow, type Opening } from './developed-flow.js';
import type { StokesProblem } from './stokes-system.js';

// Fluid that flows in through an open boundary brings the energy ½ ρ |u·n| u², which nothing bounds. The term
//   ∫ β (u − r)·v,    β = ½ ρ max(0, −w·n),
// takes out all but the energy of the developed flow r of the same flux, and vanishes on that flow. Where r leaves the
// domain, it counts as zero.

/** The Reynolds number up to which viscosity bounds that energy by itself. β sets in from there to twice that. */
const LEAST_REYNOLDS = 10;

/** The flow about which the term is linearised. `momentum` and `force` are as `developedFlow` takes them. */
export interface Inflowing {
  readonly density: number;
  readonly velocity: Float64Array;
  readonly momentum?: () => Float64Array;
  readonly force?: VectorFunction;
}

/** A point of a facet's rule at which fluid enters. */
interface Inflow {
  readonly cell: number;
  readonly nodes: Int32Array;
  readonly shapes: number[];
  readonly normal: number[];
  readonly weight: number;
  /** ρ|w·n|, and μ. */
  readonly massFlux: number;
  readonly viscosity: number;
  readonly density: number;
}

/** The same with β, its derivative in −w·n, and whether r counts there. */
interface Penalised extends Inflow {
  readonly beta: number;
  readonly slope: number;
  readonly developed: boolean;
}

/**
 * The points at which fluid enters by a boundary, and the greatest dynamic pressure on it. Its Reynolds number is that
 * of its `width` if it has one pressure. A traction that varies is data that a finer mesh must converge to, so there the
 * width is undefined, and the nodes' spacing takes its place.
 */
function inflowOf(
  { space, viscosity, densities }: StokesProblem,
  boundary: ConditionedBoundary,
  { density: reference, velocity }: Inflowing,
): { points: Inflow[]; width: number | undefined; head: number } {
  const { dim, velocityCount } = space;
  const points: Inflow[] = [];
  // The pressure and then each coordinate, with their opposites, so that the greatest of each gives its range.
  const extremes = Array<number>(2 * (dim + 1)).fill(-Infinity);
  let [shear, head] = [0, 0];
  forEachFacet(space, [boundary], [boundary.kind], 4, (_, cell, _facet, values) => {
    const { size, values: shapes } = values.velocity;
    const density = reference * (densities?.means[cell] ?? 1);
    for (let point = 0; point < values.count; point++) {
      const here = space.periods.map((_, axis) =>
        valueAt(values, cell, point, velocity, axis * velocityCount),
      );
      const normal = [...values.normals.subarray(dim * point, dim * (point + 1))];
      const traction = tractionAt(boundary, values, point);
      const pull = inner(traction, normal);
      for (const [at, entry] of [pull, ...values.pointAt(point)].flatMap((x) => [x, -x]).entries())
        extremes[at] = Math.max(extremes[at], entry);
      shear = Math.max(shear, Math.hypot(...plus(traction, normal, -pull)));
      head = Math.max(head, (density * inner(here, here)) / 2);
      const massFlux = -density * normalPart(values, point, here);
      if (massFlux > 0)
        points.push({
          cell,
          nodes: velocityNodesOf(space, cell),
          shapes: [...shapes.subarray(point * size, (point + 1) * size)],
          normal,
          weight: values.weights[point],
          massFlux,
          viscosity: viscosity.at(values.points, dim * point),
          density,
        });
    }
  });
  const [highest, opposite, ...ends] = extremes.map((entry) => greatest(space, entry));
  const uniform = highest + opposite + greatest(space, shear) <= 1e-9 * Math.abs(highest);
  const width = Math.hypot(...space.periods.map((_, axis) => ends[2 * axis] + ends[2 * axis + 1]));
  return { points, width: uniform ? width : undefined, head: greatest(space, head) };
}

/** The backflow term of some open boundaries that face one way, about the velocity w. */
export class Backflow {
  /** ∫ β φψ, which acts on each component. */
  readonly blocks: Blocks;
  /** The share of r that counts. */
  share = 1;
  private readonly points: readonly Penalised[];
  /** For each opening, ∫ β (its shape)·v on its own unknowns. */
  private readonly pulls: readonly number[][];

  /** Undefined unless fluid enters fast enough. */
  static of(
    problem: StokesProblem,
    boundaries: readonly ConditionedBoundary[],
    flow: Inflowing,
  ): Backflow | undefined {
    const { space } = problem;
    const inflows = boundaries.map((boundary) => inflowOf(problem, boundary, flow));
    const penalised = inflows.flatMap(({ points, width }) =>
      points.flatMap((point) => {
        const length = width ?? space.volumeOf(point.cell) ** (1 / space.dim) / 2;
        const excess = (point.massFlux * length) / (point.viscosity * LEAST_REYNOLDS) - 1;
        const [ramp, steepened] = excess < 1 ? [excess, 2 * excess + 1] : [1, 1];
        const beta = (ramp * point.massFlux) / 2;
        return beta > 0 ? { ...point, beta, slope: (steepened * point.density) / 2 } : [];
      }),
    );
    if (!anywhere(space, penalised.length > 0)) return undefined;
    const openings = developedFlow(problem, boundaries, { ...flow, momentum: flow.momentum?.() });
    const head = Math.max(...inflows.map((inflow) => inflow.head));
    return new Backflow(space, openings, head, flow.velocity, penalised);
  }

  private constructor(
    private readonly space: StokesProblem['space'],
    readonly openings: readonly Opening[],
    private readonly head: number,
    private readonly velocity: Float64Array,
    points: readonly Omit<Penalised, 'developed'>[],
  ) {
    const developed = this.developed(velocity);
    this.points = points.map((point) => ({
      ...point,
      developed: inner(this.at(point, developed), point.normal) < 0,
    }));
    // The points of a facet follow one another, and share a block.
    const { size } = space.element.velocity;
    const firsts = points.filter(({ cell }, at) => cell !== points[at - 1]?.cell);
    const table = new Float64Array(firsts.length * size * size);
    let first = -size * size;
    for (const [at, { cell, shapes, weight, beta }] of points.entries()) {
      if (cell !== points[at - 1]?.cell) first += size * size;
      for (let entry = 0; entry < size * size; entry++)
        table[first + entry] += weight * beta * shapes[(entry / size) | 0] * shapes[entry % size];
    }
    const nodes = Int32Array.from(firsts.flatMap((point) => [...point.nodes]));
    this.blocks = denseBlocks(firsts.length, nodes, nodes, table);
    const pulls = new Float64Array(velocity.length);
    this.addPull(
      this.scattered(({ shape }) => shape),
      pulls,
    );
    this.pulls = openings.map(({ unknowns }) => unknowns.map((unknown) => pulls[unknown]));
  }

  /** load += the part of ∫ β r·v that does not depend on the flux. */
  addLoad(load: Float64Array): void {
    this.addPull(
      this.scattered(({ base }) => times(this.share, base)),
      load,
    );
  }

  /** y −= the rest of it, at the flux of x. */
  addProduct(x: Float64Array, y: Float64Array): void {
    for (const [index, opening] of this.openings.entries()) {
      const flux = this.share * this.fluxOf(opening, x);
      for (const [at, pull] of this.pulls[index].entries()) y[opening.unknowns[at]] -= flux * pull;
    }
  }

  /** What `addProduct` applies. */
  matrix(size: number): Csr {
    const matrix = new SparseBuilder(size, size);
    for (const [index, { unknowns, normals }] of this.openings.entries())
      for (const [at, pull] of this.pulls[index].entries())
        if (pull !== 0) matrix.add([unknowns[at]], unknowns, normals, -this.share * pull);
    return matrix.build();
  }

  /** ∫ β′(x) (w − r)·v, which completes the derivative at w. */
  tangent(size: number): Csr {
    const matrix = new SparseBuilder(size, size);
    const developed = this.developed(this.velocity);
    for (const point of this.points) {
      const { nodes, shapes, normal, weight, slope } = point;
      const [rows, columns] = [this.excess(point, this.velocity, developed), normal].map((vector) =>
        vector.flatMap((entry) => times(entry, shapes)),
      );
      const unknowns = velocityUnknowns(this.space, nodes);
      matrix.add(
        unknowns,
        unknowns,
        rows.flatMap((entry) => times(entry, columns)),
        -weight * slope,
      );
    }
    return matrix.build();
  }

  /** Writes r − u on the boundary, from which the next step goes on. */
  writeDeparture(velocity: Float64Array, departure: Float64Array): void {
    const developed = this.developed(velocity);
    for (const { unknowns } of this.openings)
      for (const unknown of unknowns) departure[unknown] = developed[unknown] - velocity[unknown];
  }

  /** The kinetic energy that the whole of r would bring in unit time, ∫ β r·w. */
  energyOfDeveloped(): number {
    const developed = this.developed(this.velocity);
    return this.integral((point) =>
      point.developed ? inner(this.at(point, developed), this.at(point, this.velocity)) : 0,
    );
  }

  /** The size of the term in a solution: its greatest stress over the dynamic pressure, and a bound on its power. */
  sizeIn(velocity: Float64Array): { stress: number; power: number } {
    const developed = this.developed(velocity);
    const excess = (point: Penalised): number => Math.hypot(...this.excess(point, velocity, developed));
    const stress = this.points.reduce((most, point) => Math.max(most, point.beta * excess(point)), 0);
    return {
      stress: greatest(this.space, stress) / this.head,
      power: this.integral((point) => excess(point) * Math.hypot(...this.at(point, velocity))),
    };
  }

  /** ∫ β times a function. */
  private integral(valueAt: (point: Penalised) => number): number {
    const own = this.points.filter(({ cell }) => ownsCell(this.space, cell));
    return total(
      this.space,
      own.reduce((sum, point) => sum + point.weight * point.beta * valueAt(point), 0),
    );
  }

  private fluxOf({ unknowns, normals }: Opening, velocity: Float64Array): number {
    return total(
      this.space,
      unknowns.reduce((sum, unknown, at) => sum + normals[at] * velocity[unknown], 0),
    );
  }

  private scattered(valuesOf: (opening: Opening) => readonly number[]): Float64Array {
    const nodal = new Float64Array(this.velocity.length);
    for (const opening of this.openings)
      for (const [at, value] of valuesOf(opening).entries()) nodal[opening.unknowns[at]] = value;
    return nodal;
  }

  /** r, for the flux of a velocity. */
  private developed(velocity: Float64Array): Float64Array {
    return this.scattered((opening) => plus(opening.base, opening.shape, this.fluxOf(opening, velocity)));
  }

  private at({ nodes, shapes }: Inflow, nodal: Float64Array): number[] {
    const { periods, velocityCount } = this.space;
    return periods.map((_, axis) =>
      shapes.reduce((sum, shape, local) => sum + shape * nodal[axis * velocityCount + nodes[local]], 0),
    );
  }

  private excess(point: Penalised, velocity: Float64Array, developed: Float64Array): number[] {
    return plus(this.at(point, velocity), this.at(point, developed), point.developed ? -this.share : 0);
  }

  /** load += ∫ β (a nodal vector)·v, where r counts. */
  private addPull(nodal: Float64Array, load: Float64Array): void {
    for (const point of this.points.filter(({ developed }) => developed))
      for (const [axis, entry] of this.at(point, nodal).entries())
        for (const [local, shape] of point.shapes.entries())
          load[axis * this.space.velocityCount + point.nodes[local]] +=
            point.weight * point.beta * entry * shape;
  }
}
