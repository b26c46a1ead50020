import { wholeOf } from '../fem/part.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import { BoxTree } from '../geometry/box-tree.js';
import { diameterOf, measureFacets } from '../geometry/facets.js';
import type { PlacedSurface } from '../geometry/placed-surface.js';
import { inner, inSpace, plus, times, turned, type Vector } from '../geometry/vectors.js';
import { rounded } from '../support/validate.js';
import type { ImmersedBody } from './immersed-body.js';
import type { MultiplierSpace } from './multiplier-space.js';
import { besideNarrowGaps, widthAlong } from './narrow-gaps.js';

/** Wedges are thin next to their edges, so a body counts as thin only past this share of its surface. */
const THIN_SHARE = 0.15;

/**
 * Or if a thin part, such as a tail or a fin, lies farther than this from the centre of every ball a cell wide that fits in
 * the body: in cells, and as a share of the body's diameter. The edge of a wedge of 30° just does not.
 */
const THIN_REACH = { cells: 2, share: 0.05 };

/** The narrowest gap, in cells, whose lubrication flow the elements can hold. */
const NARROWEST_GAP = 0.4;

/** Two parts of a body bound a gap if they are within 30° of parallel, over this area in cells. The sides of a corner do not. */
const OWN_GAP = { facing: Math.cos(Math.PI / 6), area: 0.5 };

const REMEDY = 'Use smaller cells around it.';

/** A point of a surface, with the area that it stands for. */
export interface SurfaceProbe {
  readonly point: Vector;
  readonly normal: Vector;
  readonly area: number;
}

const probesOfFits = new WeakMap<MultiplierSpace, SurfaceProbe[]>();

/** One facet from each box a third of a cell wide, so that a part of little area has its probes too. */
export function probesOf({ multipliers, pose }: ImmersedBody): SurfaceProbe[] {
  const dim = pose.position.length;
  let probes = probesOfFits.get(multipliers);
  if (!probes) {
    const { areas, centroids, normals } = measureFacets(multipliers.surface);
    const boxes = new Map<string, SurfaceProbe>();
    for (const [facet, area] of areas.entries()) {
      const [point, normal] = [centroids, normals].map((all) => [
        ...all.subarray(dim * facet, dim * (facet + 1)),
      ]);
      const box = point.map((x) => Math.floor((3 * x) / multipliers.cellSize + Math.SQRT1_2)).join();
      const first = boxes.get(box) ?? { point, normal, area: 0 };
      boxes.set(box, { ...first, area: first.area + area });
    }
    probes = [...boxes.values()];
    probesOfFits.set(multipliers, probes);
  }
  return probes.map(({ point, normal, area }) => ({
    point: plus(turned(pose.rotation, point), pose.position),
    normal: turned(pose.rotation, normal),
    area,
  }));
}

type SizedProbe = SurfaceProbe & { readonly cellSize: number };

/** A length that no chord along a normal of the shape falls short of. */
export function leastThickness({ shape }: ImmersedBody['state']): number {
  if (shape.kind === 'ellipsoid') return (2 * Math.min(...shape.semiAxes) ** 2) / Math.max(...shape.semiAxes);
  return shape.kind === 'capsule' ? 2 * shape.radius : 0;
}

function hasThinPart(
  { surface, multipliers }: ImmersedBody,
  thin: SizedProbe[],
  thick: SizedProbe[],
): boolean {
  const centres = thick.flatMap(({ point, normal, cellSize }) => {
    const centre = plus(point, normal, -cellSize / 2);
    return surface.nearestTo(inSpace(centre), 0.4 * cellSize) ? [] : [...centre, ...centre];
  });
  if (centres.length === 0) return true;
  const core = new BoxTree(surface.mesh.spaceDim, Float64Array.from(centres));
  const least = Math.max(
    THIN_REACH.cells * multipliers.cellSize,
    THIN_REACH.share * diameterOf(surface.bounds),
  );
  return thin.some(
    ({ point, cellSize }) => core.nearest(point).distance > Math.max(least, THIN_REACH.cells * cellSize),
  );
}

function sizeWarning(body: ImmersedBody, probes: readonly SizedProbe[]): string | undefined {
  const { state, surface } = body;
  const { volume, area } = measureFacets(surface.mesh);
  const cellSize = probes.reduce((sum, probe) => sum + probe.area * probe.cellSize, 0) / area;
  const thickness = leastThickness(state);
  const [thin, thick]: SizedProbe[][] = [[], []];
  for (const probe of probes) {
    const reach = 0.99 * probe.cellSize;
    const isThin =
      thickness < 1.1 * probe.cellSize &&
      surface.freePath(probe.point, times(-1, probe.normal), reach) < reach;
    (isThin ? thin : thick).push(probe);
  }
  const share = thin.reduce((sum, probe) => sum + probe.area, 0) / area;
  if (share > THIN_SHARE) {
    const effect =
      diameterOf(surface.bounds) < 2 * cellSize
        ? 'and so small that its forces and torques may be wrong many times over'
        : 'where the error falls only in proportion to the cell size';
    return `is thinner than a cell over ${Math.round(100 * share)}% of its surface, ${effect}. ${REMEDY}`;
  }
  if ((surface.mesh.spaceDim * volume) / area < 0.99 * cellSize)
    return `has less than one cell per radius, so expect errors of ten percent or more. ${REMEDY}`;
  return share > 0 && hasThinPart(body, thin, thick)
    ? `has a part that is thinner than a cell, such as a tail or a fin, which acts as if it were thicker. Its forces and torques may be wrong by ten percent or more. ${REMEDY}`
    : undefined;
}

function ownGapWarning(
  space: TaylorHoodSpace,
  { state, surface }: ImmersedBody,
  probes: readonly SizedProbe[],
): string | undefined {
  // The shapes of a known thickness are convex.
  if (leastThickness(state) > 0) return undefined;
  const { dim } = space;
  let extent = 0;
  for (const { point, normal, area, cellSize } of probes) {
    const reach = NARROWEST_GAP * Math.min(cellSize, widthAlong(space, point, normal));
    const width = surface.freePath(point, normal, reach);
    const met = width < reach && surface.nearestTo(inSpace(plus(point, normal, width)), reach);
    if (met && -inner(normal, inSpace(surface.measures.normals, dim * met.facet, dim)) > OWN_GAP.facing)
      extent += area / cellSize ** (dim - 1);
  }
  return extent > OWN_GAP.area
    ? `has two parts that are less than half a cell apart, ${NARROW_GAP}`
    : undefined;
}

const verdicts = new WeakMap<MultiplierSpace, { probes: SizedProbe[]; warnings: (string | undefined)[] }>();

/** A rigid body is looked at again only when it meets cells of other sizes. */
function solidWarnings(space: TaylorHoodSpace, body: ImmersedBody): (string | undefined)[] {
  const probes = probesOf(body).map((probe) => ({ ...probe, cellSize: space.cellSizeAt(probe.point) }));
  let verdict = verdicts.get(body.multipliers);
  if (!verdict?.probes.every(({ cellSize }, at) => Math.abs(cellSize / probes[at].cellSize - 1) < 1e-9)) {
    verdict = { probes, warnings: [sizeWarning(body, probes), ownGapWarning(space, body, probes)] };
    verdicts.set(body.multipliers, verdict);
  }
  return verdict.warnings;
}

/** The thinnest curve or marker, in cells, whose drag the elements still follow. */
const LEAST_RADIUS = 0.25;

function thinWarning({ state, multipliers, surface }: ImmersedBody): string | undefined {
  const { radius, radiusAssumed } = state;
  if (radiusAssumed) {
    return `is a curve without a radius, so it was given ${rounded(radius as number)}, on which its drag depends. Set radius in rigidBody.`;
  }
  if (radius !== undefined && radius < LEAST_RADIUS * multipliers.cellSize)
    return `has a radius of less than a quarter of a cell, so it acts as if it were thicker. ${REMEDY}`;
  return diameterOf(surface.bounds) < 2 * multipliers.cellSize
    ? `is less than two cells across, so its forces and torques may be wrong many times over. ${REMEDY}`
    : undefined;
}

/** The end of every warning about a gap. */
export const NARROW_GAP = `so the resistance of that gap is not resolved, and loads and motions that depend on it may be wholly wrong. ${REMEDY}`;

export function gapWarnings(space: TaylorHoodSpace, surfaces: readonly PlacedSurface[]): string[] {
  const crowded = besideNarrowGaps(wholeOf(space), surfaces, NARROWEST_GAP);
  return crowded.length > 0
    ? [`${namesOf(crowded)} is less than half a cell from a wall or a body, ${NARROW_GAP}`]
    : [];
}

/** The subject of one warning about several bodies. */
export function namesOf(bodies: readonly number[]): string {
  return `bodies[${bodies[0]}]${bodies.length > 1 ? `, like ${bodies.length - 1} more,` : ''}`;
}

/** Warnings about bodies, and gaps beside them, that the mesh is too coarse for. */
export function resolutionWarnings(space: TaylorHoodSpace, bodies: readonly ImmersedBody[]): string[] {
  return [
    ...bodies.flatMap((body, index) => {
      const warnings = body.surface.closed ? solidWarnings(space, body) : [thinWarning(body)];
      return warnings.flatMap((warning) => (warning ? `bodies[${index}] ${warning}` : []));
    }),
    ...gapWarnings(
      space,
      bodies.map(({ surface }) => surface),
    ),
  ];
}
