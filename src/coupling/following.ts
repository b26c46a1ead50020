import { fringeOf } from '../fem/part.js';
import { pressureNodesOf, type TaylorHoodSpace } from '../fem/space.js';
import { measureFacets } from '../geometry/facets.js';
import { inSpace, nearestImage } from '../geometry/vectors.js';
import { meetingShifts } from '../solid/placement.js';
import { type ImmersedBody, isCut } from './immersed-body.js';

// Near a moving body the rate of change is taken along paths that move with it, as in an arbitrary Lagrangian-Eulerian
// method: ∂u/∂t + u·∇u = d/dt u(X(t), t) + (u − X')·∇u holds for any paths X. Those used here lead from the fluid into
// the fluid of earlier steps, so no value is needed from inside a body, and a boundary layer changes slowly along them.

/** Paths follow a body out to the first of these distances, in cells, and have come to rest by the second. */
const [CARRIED, FREED] = [1.5, 5];

/** A body that moves uncovers extrapolated values. They stay bounded if the ghost mass forgets them within this many cells. */
const DAMPING_TRAVEL = 0.1;

/** In cells. */
const SAMPLE_SPACING = 0.4;

/** Where a point that moves with a body was at each earlier step, less where it is now. `facet` is the one nearest to it. */
export type Trail = (point: readonly number[], facet: number) => number[][];

export interface Paths {
  /** The cells in which the paths move. */
  readonly cells: ReadonlySet<number>;
  /** For each velocity node of those: where it is, and then its offset at each earlier step. */
  readonly nodes: ReadonlyMap<number, { readonly point: number[]; readonly offsets: number[][] }>;
}

/** What the bodies ask of one vertex: the offsets of each, weighted by its nearness, and the firmest hold among them. */
interface Claims {
  offsets: number[][];
  weight: number;
  hold: number;
}

/** Finds about the nearest facet, among a sample of them. A tree is slower, since many lie at nearly the same distance. */
function facetSearch(
  dim: number,
  centroids: Float64Array,
  areas: Float64Array,
  spacing: number,
): (point: readonly number[]) => number {
  const facets: number[] = [];
  for (let facet = 0, passed = Infinity; facet < areas.length; passed += areas[facet++]) {
    if (passed < spacing ** (dim - 1)) continue;
    facets.push(facet);
    passed = 0;
  }
  const samples = Float64Array.from(facets.flatMap((facet) => inSpace(centroids, dim * facet, dim)));
  return ([x, y, z = 0]) => {
    let [nearest, least] = [0, Infinity];
    for (let at = 0; at < samples.length; at += 3) {
      const squared = (samples[at] - x) ** 2 + (samples[at + 1] - y) ** 2 + (samples[at + 2] - z) ** 2;
      if (squared >= least) continue;
      least = squared;
      nearest = at;
    }
    return facets[nearest / 3];
  };
}

function claimVertices(
  space: TaylorHoodSpace,
  isDry: (cell: number) => boolean,
  body: ImmersedBody,
  trail: Trail,
  claims: Map<number, Claims>,
  cells: Set<number>,
): void {
  const { dim, element, periods } = space;
  const { surface, solid, multipliers } = body;
  const { centroids, normals, areas } = measureFacets(surface.mesh);
  const nearestFacet = facetSearch(dim, centroids, areas, SAMPLE_SPACING * multipliers.cellSize);
  const [image, jacobian] = [new Float64Array(dim), new Float64Array(dim * dim)];
  const holds = new Map<number, number>();
  const holdOn = (cell: number, corner: number, vertex: number): number => {
    space.map(cell, element.pressure.nodes, dim * corner, image, jacobian);
    const point = periods.map((period, axis) => {
      const middle = (surface.bounds.min[axis] + surface.bounds.max[axis]) / 2;
      return nearestImage(image[axis], middle, period);
    });
    const facet = nearestFacet(point);
    const offset = point.map((x, axis) => x - centroids[dim * facet + axis]);
    const distance = Math.hypot(...offset) / multipliers.cellSize;
    const share = Math.min(1, Math.max(0, (FREED - distance) / (FREED - CARRIED)));
    const hold = share * share * (3 - 2 * share);
    holds.set(vertex, hold);
    if (hold === 0) return 0;
    const inside = offset.reduce((sum, step, axis) => sum + step * normals[dim * facet + axis], 0) < 0;
    const weight = hold / (0.3 + (inside ? 0 : distance)) ** 2;
    const earlier = claims.get(vertex);
    const offsets = trail(point, facet).map((steps, level) =>
      steps.map((step, axis) => weight * step + (earlier?.offsets[level][axis] ?? 0)),
    );
    claims.set(vertex, {
      offsets,
      weight: weight + (earlier?.weight ?? 0),
      hold: Math.max(hold, earlier?.hold ?? 0),
    });
    return hold;
  };
  const reached = new Set(solid.cells.subarray(0, solid.cutCount));
  // The paths of a body may reach a rank that holds none of its cells.
  const margin = FREED * multipliers.cellSize;
  const around = {
    min: surface.bounds.min.map((x) => x - margin),
    max: surface.bounds.max.map((x) => x + margin),
  };
  if (space.part && isCut(body) && meetingShifts(space.part.reach, around, periods).length > 0)
    for (const [cell] of fringeOf(space)) reached.add(cell);
  for (const cell of reached) {
    if (cell < 0 || isDry(cell)) continue;
    const held = pressureNodesOf(space, cell).filter(
      (vertex, corner) => (holds.get(vertex) ?? holdOn(cell, corner, vertex)) > 0,
    );
    if (held.length === 0) continue;
    cells.add(cell);
    for (let facet = 0; facet < element.facets.length; facet++) reached.add(space.neighbour(cell, facet));
  }
}

/** The paths of the nodes around the bodies that have a trail. They are linear in each cell, and still on the boundary. */
export function pathsAround(
  space: TaylorHoodSpace,
  isDry: (cell: number) => boolean,
  bodies: readonly ImmersedBody[],
  trails: readonly (Trail | undefined)[],
): Paths {
  const { dim, element, velocityNodes } = space;
  const { size, nodes: references } = element.velocity;
  const [claims, cells] = [new Map<number, Claims>(), new Set<number>()];
  for (const [index, trail] of trails.entries())
    if (trail) claimVertices(space, isDry, bodies[index], trail, claims, cells);
  for (const cell of cells) {
    for (const [facet, { velocityNodes: locals }] of element.facets.entries()) {
      if (space.neighbour(cell, facet) >= 0) continue;
      for (const local of locals)
        for (const corner of element.cornersAround[local])
          claims.delete(pressureNodesOf(space, cell)[corner]);
    }
  }
  const nodes = new Map<number, { point: number[]; offsets: number[][] }>();
  const [image, jacobian] = [new Float64Array(dim), new Float64Array(dim * dim)];
  for (const cell of cells) {
    const ofCorners = Array.from(pressureNodesOf(space, cell), (vertex) => claims.get(vertex));
    for (let local = 0; local < size; local++) {
      const node = velocityNodes[cell * size + local];
      if (nodes.has(node)) continue;
      const offsets: number[][] = [];
      for (const corner of element.cornersAround[local]) {
        const claim = ofCorners[corner];
        for (let level = 0; claim && level < claim.offsets.length; level++) {
          const share = claim.hold / claim.weight / element.cornersAround[local].length;
          offsets[level] ??= dim === 2 ? [0, 0] : [0, 0, 0];
          for (let axis = 0; axis < dim; axis++) offsets[level][axis] += share * claim.offsets[level][axis];
        }
      }
      if (offsets.length === 0) continue;
      space.map(cell, references, dim * local, image, jacobian);
      nodes.set(node, { point: [...image], offsets });
    }
  }
  return { cells, nodes };
}

/**
 * The share of its past that the ghost mass forgets in a step, for paths of the given speed. With the leading weight
 * `rate` of the step's difference, it makes a friction that is the same however short the step is.
 */
export function forgottenShare(bodies: readonly ImmersedBody[], speed: number, rate: number): number {
  const cellSize = Math.min(...bodies.map(({ multipliers }) => multipliers.cellSize));
  return Math.min(1, speed / (DAMPING_TRAVEL * cellSize * rate));
}
