import { CUT_POINTS } from '../coupling/body-cut.js';
import { bodyPoints } from '../coupling/body-points.js';
import { cutBy, displacesPressure, type ImmersedBody } from '../coupling/immersed-body.js';
import { leastThickness, probesOf } from '../coupling/resolution.js';
import { CellValues } from '../fem/cell-values.js';
import { ownsCell, ownsPoint, total, totals } from '../fem/part.js';
import { Probe } from '../fem/probe.js';
import { velocitiesAt } from '../fem/sampling.js';
import { pressureNodesOf, velocityNodesOf } from '../fem/space.js';
import { markNodes } from '../fluid/fluid-region.js';
import { meanViscosity } from '../fluid/viscosity.js';
import { diameterOf, measureFacets } from '../geometry/facets.js';
import { PlacedSurface } from '../geometry/placed-surface.js';
import { placePoints } from '../geometry/pose.js';
import { inner, inSpace, nearestImage, plus, times, turned, type Vector } from '../geometry/vectors.js';
import { sparseTimes } from '../linalg/sparse-algebra.js';
import { sumOf } from '../linalg/vector.js';
import type { FlowFields } from './flow-fields.js';

/** How far the velocity of the fluid is from that of a body. */
export interface Leakage {
  /** The root mean square of their difference over its surface: a velocity. */
  readonly slip: number;
  /**
   * The volume that passes through it in unit time: half of ∫ |(u − u_s)·n|, or all of it for a sheet. It includes what
   * vanishes on one side of the surface and appears on the other, where the two sides share a continuous pressure.
   */
  readonly flux: number;
  /** The root mean square of the difference over its inside. It is 0 where no fictitious fluid is kept, and NaN in a body that deforms but has no forced points. */
  readonly internal: number;
}

/** The two sides of a solid share pressure nodes, or the ghost penalty joins them, until it is this many cells thick. */
const SEALING_THICKNESS = 2.5;

/** Whether a body is a barrier with one continuous pressure for the fluid, true or fictitious, on its two sides. */
export function mayLeak(body: ImmersedBody): boolean {
  const { state, surface, multipliers } = body;
  if (!displacesPressure(body)) return state.radius === undefined;
  const sealing = SEALING_THICKNESS * multipliers.cellSize;
  if (leastThickness(state) >= sealing) return false;
  const { volume, area } = measureFacets(surface.mesh);
  return (2 * volume) / area < sealing;
}

// Only ∫ q div u = 0 holds, for continuous q. So div u may be a sink on one side of a body and a source on the other, and then
// fluid crosses it although the velocity on it is the body's. The next two functions find those sources.

/** Returns ∫ f div u over a cell, where f depends on the pressure's interpolant of each of some lists of values at its corners. */
function divergenceIntegrals({ space, velocity }: FlowFields) {
  const { dim, element, velocityCount } = space;
  const values = new CellValues(space, element.rule(CUT_POINTS));
  const gradients = new Float64Array(values.velocity.gradients.length);
  return (
    cell: number,
    f: (interpolate: (atCorners: Vector) => number) => number,
    weights?: Float64Array,
  ): number => {
    values.moveTo(cell).gradientsOf(values.velocity, gradients);
    const nodes = velocityNodesOf(space, cell);
    const nodal = new Float64Array(nodes.length * dim).map(
      (_, at) => velocity[(at % dim) * velocityCount + nodes[Math.floor(at / dim)]],
    );
    const shapes = values.pressure.values;
    return (weights ?? values.weights).reduce((sum, weight, point) => {
      let divergence = 0;
      for (let at = 0; at < nodal.length; at++)
        divergence += gradients[point * nodal.length + at] * nodal[at];
      const interpolate = (atCorners: Vector): number =>
        atCorners.reduce(
          (total, value, corner) => total + value * shapes[point * atCorners.length + corner],
          0,
        );
      return sum + weight * divergence * f(interpolate);
    }, 0);
  };
}

/** By cut cell, the source in front of a surface: ∫ (H − q) div u, for the step H that is 1 there and its interpolant q. */
function sourcesInFront(
  fields: FlowFields,
  { surface: own, multipliers }: ImmersedBody,
): Map<number, number> {
  const { space } = fields;
  const { dim, element } = space;
  // Off the sides of the cells, on which rounding would choose H.
  const coordinates = own.mesh.coordinates.map(
    (x, at) => x + 1e-5 * multipliers.cellSize * Math.cos(at % dim),
  );
  const surface = new PlacedSurface({ ...own.mesh, coordinates }, own.closed);
  const { centroids, normals } = measureFacets(surface.mesh);
  const { size, nodes: points } = element.pressure;
  const corners = new CellValues(space, { dim, points, weights: new Float64Array(size) });
  const integrate = divergenceIntegrals(fields);
  const sources = new Map<number, number>();
  for (const { cell, shift } of cutBy(space, surface).surface) {
    if (!ownsCell(space, cell)) continue;
    corners.placeIn(cell);
    const heights = Array.from({ length: size }, (_, corner) => {
      const point = plus(corners.pointAt(corner), shift);
      const at = dim * surface.nearestFacet(point);
      return point.reduce((sum, x, axis) => sum + (x - centroids[at + axis]) * normals[at + axis], 0);
    });
    const steps = heights.map((height) => Number(height > 0));
    // H rises between two points of the rule, which could not integrate a jump.
    const width = (Math.max(...heights) - Math.min(...heights)) / (2 * CUT_POINTS) || 1;
    const source = integrate(cell, (at) => Math.min(1, Math.max(0, 0.5 + at(heights) / width)) - at(steps));
    sources.set(cell, (sources.get(cell) ?? 0) + source);
  }
  return sources;
}

/** By patch and side of a thin solid, the source in the fluid beside it: ∫ q div u, for the q that is 1 in its cut cells. */
function sourcesBeside(
  fields: FlowFields,
  { surface, solid, multipliers, pose }: ImmersedBody,
): Float64Array {
  const { space, region } = fields;
  const { dim, periods } = space;
  const { normals } = measureFacets(surface.mesh);
  const marks = markNodes(space, 'pressure', solid.cells.subarray(0, solid.cutCount), 1);
  const centre = new CellValues(space, space.element.rule(1));
  const integrate = divergenceIntegrals(fields);
  const { patches } = multipliers;
  const sources = new Float64Array(2 * patches.length);
  const add = (cell: number, weights?: Float64Array): void => {
    const q = Array.from(pressureNodesOf(space, cell), (node) => marks[node]);
    if (!q.includes(1) || !ownsCell(space, cell)) return;
    const point = centre
      .placeIn(cell)
      .pointAt(0)
      .map((x, axis) => nearestImage(x, pose.position[axis], periods[axis]));
    const facet = surface.nearestFacet(point);
    const patch = patches.findIndex(({ facetEnd }) => facet < facetEnd);
    const [own, last] = [facet, patches[patch].facetEnd - 1].map((at) => inSpace(normals, dim * at, dim));
    sources[2 * patch + Number(inner(own, last) > 0)] += integrate(cell, (at) => at(q), weights);
  };
  region.forEachCutCell((cell, { weights }) => add(cell, weights));
  for (const cell of region.touchingCutCells(region.wholeCells)) add(cell);
  return totals(space, sources);
}

/** Returns the velocity of the surface of a body, with its slip, at the middle of a facet. */
function facetVelocities(fields: FlowFields, body: number): (facet: number, middle: Vector) => Vector {
  const { dim } = fields.space;
  const { surface, state, pose, carryRows } = fields.bodies[body];
  const nodal = fields.solids[body]?.velocity;
  if (state.flexible && nodal) {
    const weights = carryRows(state.flexible.wetted.weights);
    const rates = pose.position.map((_, axis) =>
      sparseTimes(weights, nodal.subarray(axis * weights.columnCount)),
    );
    return (facet) =>
      rates.map((own) =>
        surface.mesh.cells
          .subarray(dim * facet, dim * (facet + 1))
          .reduce((sum, vertex) => sum + own[vertex] / dim, 0),
      );
  }
  return (_, middle) => {
    const carried = fields.rigidVelocityAt(body, middle);
    if (!state.slip) return carried;
    const inFrame = turned(pose.rotation, inSpace(plus(middle, pose.position, -1)), true).slice(0, dim);
    return plus(carried, turned(pose.rotation, inSpace(state.slip(inFrame))));
  };
}

/** All the ranks must ask together. */
export function surfaceLeakage(fields: FlowFields, body: number): Pick<Leakage, 'slip' | 'flux'> {
  const { space } = fields;
  const { dim } = space;
  const immersed = fields.bodies[body];
  const { areas, area, centroids, normals } = measureFacets(immersed.surface.mesh);
  const velocityOf = facetVelocities(fields, body);
  const leaky = mayLeak(immersed);
  const crossing =
    leaky && !displacesPressure(immersed) ? sourcesInFront(fields, immersed) : new Map<number, number>();
  const beside = leaky && displacesPressure(immersed) ? sourcesBeside(fields, immersed) : [];
  let squares = 0;
  for (const [facet, weight] of areas.entries()) {
    const point = [...centroids.subarray(dim * facet, dim * (facet + 1))];
    if (!ownsPoint(space, point)) continue;
    const found = space.locate(point);
    const place = fields.wetPlace(found) ?? found[0];
    const slip = plus(fields.fluidVelocity(place, point), velocityOf(facet, point), -1);
    squares += weight * inner(slip, slip);
    crossing.set(
      place.cell,
      (crossing.get(place.cell) ?? 0) + weight * inner(slip, inSpace(normals, dim * facet, dim)),
    );
  }
  const sizeOf = (fluxes: Iterable<number>): number =>
    [...fluxes].reduce((sum, flux) => sum + Math.abs(flux), 0);
  const sheet = !immersed.surface.closed && !fields.flexible[body]?.field.volume;
  return {
    slip: Math.sqrt(total(space, squares) / area),
    flux: (total(space, sizeOf(crossing.values())) + sizeOf(beside)) / (sheet ? 1 : 2),
  };
}

export function leakage(fields: FlowFields, body: number): Leakage {
  const { space } = fields;
  const { dim } = space;
  const { surface, state, pose, multipliers, deforming } = fields.bodies[body];
  const rootMeanSquare = (vectors: Vector[], weights: Float64Array): number =>
    Math.sqrt(sumOf(weights.map((weight, at) => weight * inner(vectors[at], vectors[at]))) / sumOf(weights));
  const internal = (): number => {
    if (!surface.closed || state.coupling === 'sharp') return 0;
    const { filling, own } = fields.embedded[body] ?? {};
    if (filling && own) {
      const probe = new Probe(space);
      const found = probe.sample(filling.places, filling.places, fields.velocity);
      const squares = found.map((rate, at) => filling.weights[Math.floor(at / dim)] * (rate - own[at]) ** 2);
      return Math.sqrt(sumOf(squares) / sumOf(filling.weights));
    }
    if (deforming) return Number.NaN;
    const { places, weights } = bodyPoints(
      `bodies[${body}]`,
      multipliers.surface,
      'volume',
      multipliers.cellSize / 2,
    );
    const placed = placePoints(pose, places);
    const differences = Array.from(weights, (_, index) => {
      const point = [...placed.subarray(dim * index, dim * (index + 1))];
      return plus(
        fields.fluidVelocity(space.locate(point)[0], point),
        fields.rigidVelocityAt(body, point),
        -1,
      );
    });
    return rootMeanSquare(differences, weights);
  };
  return { ...surfaceLeakage(fields, body), internal: internal() };
}

/** The speed at which the fluid crosses a body, as a share of that at which it passes the body, up to half its size away. */
export function leakShare(
  fields: FlowFields,
  body: number,
  stillSpeed: (cellSize: number, viscosity: number) => number,
): number {
  const { space, viscosity } = fields;
  const { dim } = space;
  const immersed = fields.bodies[body];
  const { surface, multipliers } = immersed;
  const all = probesOf(immersed);
  const probes = all.filter((_, at) => at % Math.ceil(all.length / 100) === 0);
  const speed = surfaceLeakage(fields, body).flux / measureFacets(surface.mesh).area;
  if (speed <= stillSpeed(multipliers.cellSize, meanViscosity(viscosity, surface.mesh))) return 0;
  const reaches = [4, 2].map((parts) =>
    Math.max(2 * multipliers.cellSize, diameterOf(surface.bounds) / parts),
  );
  const offsets = [0, ...reaches, ...(surface.closed ? [] : times(-1, reaches))];
  const points = probes.flatMap(({ point, normal }) => offsets.map((offset) => plus(point, normal, offset)));
  const sampled = velocitiesAt(space, fields.velocity, Float64Array.from(points.flat()));
  const velocities = points.map((point, at) =>
    plus(fields.ambientAt(point), inSpace(sampled, dim * at, dim)),
  );
  const passing = velocities
    .map((velocity, at) => Math.hypot(...plus(velocity, velocities[at - (at % offsets.length)], -1)))
    .filter((relative, at) => at % offsets.length > 0 && relative >= 0);
  return passing.length > 0 ? speed / (Math.hypot(...passing) / Math.sqrt(passing.length)) : 0;
}
