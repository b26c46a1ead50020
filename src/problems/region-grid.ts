import { type Bounds, boundsOf, diameterOf } from '../geometry/facets.js';
import { cornersOf } from '../geometry/nearest-points.js';
import type { PlacedSurface } from '../geometry/placed-surface.js';
import { tessellate } from '../geometry/tessellate.js';
import { plus, times } from '../geometry/vectors.js';
import { type AxisPlan, gradedAxis } from '../mesh/graded-axis.js';
import { type GridMesh, gridMesh } from '../mesh/grid.js';
import { limitsOf, type Region } from '../mesh/region.js';
import { lengthScale, sharpestRadius } from '../solid/body-geometry.js';
import { type Gap, narrowGaps, nearPairs } from '../solid/gaps.js';
import { checkApart, checkInside, checkOvershoot, placeSurface, widened } from '../solid/placement.js';
import type { RigidState } from '../solid/rigid-body.js';
import { InputError } from '../support/errors.js';

/** Default cells across the radius of the smallest body, and across a region without bodies. */
const CELLS_PER_RADIUS: Record<number, number> = { 2: 8, 3: 3 };
const CELLS_ACROSS_EMPTY_REGION = 16;

/** Cells double in size over this many radii of the smallest body, which evens out the error near and far. */
const DOUBLING_DISTANCE = 2 / 3;

/** Gaps narrower than this many radii get smaller cells. */
const NARROW_GAP = 0.4;

/** Nearest points take the place of a ray if they are this much nearer. Between parallel faces the ray is the better centred. */
const NOTABLY_NARROWER = 0.8;

/** Each gap refines whole planes of the grid, so with more than this many none is refined. */
const MOST_GAPS: Record<number, number> = { 2: 200, 3: 24 };

/** Rounding stalls the solver if the far walls are more cells away than this: of those at the bodies, and of those in a gap. */
const FARTHEST_WALL = { body: 5e6, gap: 4e7 };

/** A single grid has no estimate to count the error of its far walls in, so it may not be more than this. */
const MOST_TRUNCATION = 2e-3;

/** In the plane a body's flow is as strong at every scale out to the wall, so the far field begins at this share of that distance. */
const PLANE_FAR_FIELD = 0.1;

/** How far to take an open region, as the error that cutting it off may cause. */
interface Truncation {
  readonly error: number;
  /** Whether the caller adds back the first reflection from the far walls of an unbounded fluid. */
  readonly reflected: boolean;
  /** If nothing is solved on the grid, it need only hold the bodies. */
  readonly unsolved?: boolean;
}

/** The walls of a grid, and a bound on the relative error that they cause if they stand for infinity. */
interface Walls extends Bounds {
  readonly truncation: number;
  /** How far they must be for a single grid. */
  readonly leastDistance: number;
}

type RegionGrid = { mesh: GridMesh } & Pick<Walls, 'truncation'>;

function tooFar(): InputError {
  return new InputError(
    'invalid-value',
    'The bodies are too far from the wall, or from one another, for one grid to resolve them and to reach well beyond them. Bring them nearer.',
  );
}

/** The grids of one region around given bodies, at any fineness. */
export class RegionGrids {
  /** The length scale of the smallest body. */
  readonly radius: number;
  private readonly dim: number;
  private readonly limits: Bounds & { periods: number[] };
  private readonly wallsWithin: (farthest: number) => Walls;
  /** Where the cells are fine: around each body, and as far again as its margin. */
  readonly zones: readonly Bounds[];
  private readonly radii: number[];
  private readonly bendOf: (body: number) => number;
  private readonly farField: number;
  private readonly findGaps: () => Gap[];
  private gaps: Gap[] | undefined;

  /** `margins` are in the length scale of each body. */
  constructor(
    region: Region,
    dim: number,
    states: readonly RigidState[],
    truncation: Truncation,
    margins: readonly number[] = [],
  ) {
    const limits = limitsOf(region, dim);
    const surfaces = states.map((body, index) => {
      const [name, facets] = [`bodies[${index}]`, tessellate(body.shape, dim, Infinity)];
      const surface = placeSurface(body, facets);
      checkOvershoot(name, body, facets, surface.bounds, limits, limits.periods);
      checkInside(name, surface.bounds, limits, limits.periods);
      return surface;
    });
    if (states.length === 0 && !Number.isFinite(diameterOf(limits))) {
      throw new InputError(
        'invalid-value',
        `${region.shape}() is gridded around its bodies, and there are none. Add a body, or use box.`,
      );
    }
    this.dim = dim;
    this.limits = limits;
    this.radii = surfaces.map(({ mesh }, body) => lengthScale(states[body], mesh));
    // In 3D the planes through a corner are dear, and it holds little of the energy.
    this.bendOf = (body) =>
      dim === 2 && states[body].closed
        ? sharpestRadius({ ...states[body], coupling: 'sharp' }, dim, 1)
        : Infinity;
    const padded = surfaces.map(({ bounds }, body) =>
      widened(bounds, (margins[body] ?? 0) * this.radii[body]),
    );
    this.zones = states.length > 0 ? padded : [limits];
    this.radius = this.radii.reduce((least, next) => Math.min(least, next), diameterOf(limits));
    const all = boundsOf(Float64Array.from(this.zones.flatMap(({ min, max }) => [...min, ...max])), dim);
    const extent = Math.max(...all.max.map((high, axis) => high - all.min[axis]));
    const toWall = Math.min(all.min[dim - 1] - limits.min[dim - 1], limits.max[dim - 1] - all.max[dim - 1]);
    this.farField = Math.max(extent / 2, dim === 2 ? PLANE_FAR_FIELD * toWall : 0);
    this.wallsWithin = (farthest) => wallsAround(region, limits, all, truncation, farthest);
    this.findGaps = () => {
      checkApart(surfaces, limits.periods);
      const widest = NARROW_GAP * this.radius;
      const gaps = narrowGaps(surfaces, limits, limits.periods, widest);
      return gaps.length > MOST_GAPS[dim]
        ? gaps
        : withCornerGaps(gaps, states, surfaces, limits.periods, widest);
    };
  }

  /** One grid: with the given `cellSize` across the bodies, or else a default that also refines narrow gaps. */
  single(cellSize: number | undefined): GridMesh {
    const { min, max } = this.limits;
    const empty = Math.min(...max.map((high, axis) => high - min[axis])) / CELLS_ACROSS_EMPTY_REGION;
    const size = cellSize ?? (this.radii.length > 0 ? this.radius / CELLS_PER_RADIUS[this.dim] : empty);
    // Neighbouring cells then differ by a factor of at most e^0.5, short of the far field.
    const { mesh, truncation } = this.grid(
      size,
      Math.max(DOUBLING_DISTANCE * this.radius, 2 * size),
      cellSize === undefined,
    );
    if (truncation > MOST_TRUNCATION) throw tooFar();
    return mesh;
  }

  /** A member of a family of grids in which every cell is in proportion to `cellSize`. */
  similar(cellSize: number): RegionGrid {
    return this.grid(cellSize, DOUBLING_DISTANCE * this.radius, true);
  }

  private grid(cellSize: number, reach: number, refineGaps: boolean): RegionGrid {
    const { limits } = this;
    if (refineGaps) this.gaps ??= this.findGaps();
    const gaps = refineGaps && this.gaps && this.gaps.length <= MOST_GAPS[this.dim] ? this.gaps : [];
    // A gap too narrow for a grid that reaches far enough is left unresolved, which a solve warns of.
    const least = Math.min(cellSize, this.wallsWithin(Infinity).leastDistance / FARTHEST_WALL.gap);
    const details = limits.periods.map((_, axis) =>
      gaps
        .map((gap) => this.detailOf(gap, axis, cellSize / this.radius))
        .map((detail) => ({ ...detail, size: Math.max(detail.size, least) })),
    );
    const finest = Math.min(...details.flat().map(({ size }) => size));
    const walls = this.wallsWithin(Math.min(FARTHEST_WALL.body * cellSize, FARTHEST_WALL.gap * finest));
    const axes = limits.periods.map((period, axis) =>
      gradedAxis(axis, {
        walls: { start: walls.min[axis], end: walls.max[axis] },
        periodic: period > 0,
        spans: this.zones.map(({ min, max }) => ({ start: min[axis], end: max[axis] })),
        cellSize,
        reach,
        farField: Number.isFinite(limits.max[axis] - limits.min[axis]) ? Infinity : this.farField,
        details: details[axis],
      }),
    );
    return { mesh: gridMesh({ axes, periodic: limits.periods.map(Boolean) }), truncation: walls.truncation };
  }

  /** Lubrication flow in a gap δ of reduced radius R varies over δ across it, and over √(Rδ) along it. At a corner it
   * varies over δ both ways. */
  private detailOf(
    { point, normal, width, bodies }: Gap,
    axis: number,
    fineness: number,
  ): AxisPlan['details'][number] {
    const radiusOf = (body: number): number =>
      Math.min(this.radii[body], Math.max(this.bendOf(body), 4 * width));
    const reduced = 1 / bodies.reduce((curvature, body) => curvature + 1 / radiusOf(body), 0);
    const ends = [point[axis], point[axis] + width * normal[axis]];
    const size = fineness * Math.min((2 * width) / Math.abs(normal[axis]), Math.sqrt(reduced * width));
    return { start: Math.min(...ends), end: Math.max(...ends), size };
  }
}

/** Gaps are found by rays from the middles of facets, which miss a corner. This adds the nearest points that they miss. */
function withCornerGaps(
  found: readonly Gap[],
  states: readonly RigidState[],
  surfaces: readonly PlacedSurface[],
  periods: readonly number[],
  widest: number,
): Gap[] {
  const dim = periods.length;
  const angular = states.map(({ shape }) => shape.kind === 'cuboid' || shape.kind === 'mesh');
  const gaps = [...found];
  for (const { bodies, shift } of nearPairs(surfaces, periods, widest)) {
    if (!bodies.some((body) => angular[body])) continue;
    const [{ mesh }, second] = bodies.map((body) => surfaces[body]);
    const ray = gaps.findIndex((gap) => `${gap.bodies} ${gap.shift}` === `${bodies} ${shift}`);
    let width = ray < 0 ? widest : NOTABLY_NARROWER * gaps[ray].width;
    let nearest: Gap | undefined;
    for (let facet = 0; facet < mesh.cells.length / dim; facet++) {
      const pair = second.nearestTo(
        cornersOf(mesh.cells, mesh.coordinates, facet, times(-1, shift)),
        width,
      )?.pair;
      if (!pair?.distance) continue;
      width = pair.distance;
      const [point, span] = [pair.point, pair.span].map((vector) => vector.slice(0, dim));
      nearest = { point: plus(point, shift), normal: times(1 / width, span), width, bodies, shift };
    }
    if (nearest) gaps[ray < 0 ? gaps.length : ray] = nearest;
  }
  return gaps;
}

/** The walls of the grid: the region's own, or far enough from the bodies to stand for infinity. */
function wallsAround(
  region: Region,
  limits: Bounds & { periods: number[] },
  bodies: Bounds,
  { error, reflected, unsolved }: Truncation,
  farthest: number,
): Walls {
  const dim = limits.periods.length;
  const centre = bodies.min.map((low, axis) => (low + bodies.max[axis]) / 2);
  const size = diameterOf(bodies) / 2;
  const height = Math.max(size, bodies.max[dim - 1]);
  // A wall at distance L changes a mobility by less than factor (span/L)^power. In an unbounded fluid the power is 1. With
  // that reflection added back, or above a plane wall, it is the dimension. In a slit, the flow far away is a source
  // dipole, or in 2D dies out exponentially.
  const [factor, span, power] = {
    unbounded: reflected ? [2, size, 3] : [1.5, size, 1],
    halfSpace: [
      dim === 2 ? Math.min(8, 25 / Math.log((2 * height) / size)) : (100 * size) / height,
      height,
      dim,
    ],
    slit: [dim === 2 ? 0 : 0.1, Math.max(size, limits.max[dim - 1]), 2],
    box: [0, 0, 1],
    periodicBox: [0, 0, 1],
  }[region.shape];
  // A half space is taken farther than that asks, since its walls shift the weak coupling of slide and roll by as much.
  const generous = region.shape === 'halfSpace' ? 100 : factor;
  const wanted = span * ((generous / error) ** (1 / power) || 8) + (region.shape === 'slit' ? size : 0);
  const distance = unsolved ? 2 * span : Math.min(wanted, farthest);
  if (distance < Math.min(wanted, 2 * span)) throw tooFar();
  const truncation = unsolved ? 0 : factor * (span / distance) ** power || 0;
  // The margin keeps rounding from taking the truncation over its limit.
  const leastDistance =
    1.001 * Math.min(wanted, span * Math.max(2, (factor / MOST_TRUNCATION) ** (1 / power) || 0));
  const wall = (limit: number, sign: number, axis: number): number => {
    // A periodic grid is centred on the bodies, so that it can be symmetric about them.
    if (limits.periods[axis] > 0) return centre[axis] + (sign * limits.periods[axis]) / 2;
    return Number.isFinite(limit) ? limit : centre[axis] + sign * distance;
  };
  return {
    min: limits.min.map((limit, axis) => wall(limit, -1, axis)),
    max: limits.max.map((limit, axis) => wall(limit, 1, axis)),
    truncation,
    leastDistance,
  };
}
