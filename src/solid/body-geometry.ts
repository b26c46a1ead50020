import { boundsOf, diameterOf, leverArm, measureFacets } from '../geometry/facets.js';
import { cornersOf } from '../geometry/nearest-points.js';
import { dimensionOf, type Shape } from '../geometry/shapes.js';
import { splitFacets } from '../geometry/split-facets.js';
import { tessellate } from '../geometry/tessellate.js';
import { type Markers, medianSpacing, tubeAround } from '../geometry/thin-shapes.js';
import { bodySurface, isOpenSurface } from '../mesh/body-surface.js';
import { twinSides } from '../mesh/facet-sides.js';
import type { Mesh } from '../mesh/mesh.js';
import { isFaceted } from '../mesh/straight-facets.js';
import { GeometryError, InputError } from '../support/errors.js';
import { checkPositive } from '../support/validate.js';

/**
 * How a body is tied to the fluid. All have a multiplier on the surface. `'sharp'` takes the fictitious fluid
 * inside the body out of the equations, and is of third order. The others keep it, and are of first order:
 * `'surface'` leaves it alone, `'volume'` holds it rigid by a body force, and `'stress'` does so by a stress.
 */
export type Coupling = 'sharp' | 'surface' | 'volume' | 'stress';
export const COUPLINGS: readonly Coupling[] = ['sharp', 'surface', 'volume', 'stress'];

/** What a body occupies, in its own frame, and how it is coupled. */
export interface BodyGeometry {
  /** A mesh here is a curve in 2D or a surface in 3D. */
  readonly shape: Shape | Markers;
  /** Whether it encloses a solid. Open surfaces, curves and markers do not. */
  readonly closed: boolean;
  readonly coupling: Coupling;
  /** Whether the fluid fills it, and it has neither multipliers nor cut cells. */
  readonly embedded?: boolean;
  /** The mesh of its interior, if it was given as one. */
  readonly volumeMesh?: Mesh;
  /** The radius of a curve or of the smallest marker, and whether that of a curve was left to the default. */
  readonly radius?: number;
  readonly radiusAssumed?: boolean;
}

/** The default radius of a curve, as a share of the diagonal of its bounding box. */
export const CURVE_RADIUS = 0.01;

/** A mesh in the plane, taken to lie at z = 0. */
function lifted(mesh: Mesh): Mesh {
  const coordinates = new Float64Array(1.5 * mesh.coordinates.length).map((_, at) =>
    at % 3 === 2 ? 0 : mesh.coordinates[at - Math.floor(at / 3)],
  );
  return { ...mesh, spaceDim: 3, coordinates };
}

function markersOf(name: string, points: Mesh, radius: number | undefined): Markers {
  const { spaceDim: dim, coordinates: centres } = points;
  const weights = new Float64Array(centres.length / dim).fill(1);
  const lever = leverArm(dim, { areas: weights, centroids: centres, area: weights.length });
  if (!(lever > 1e-6 * diameterOf(boundsOf(centres, dim)))) {
    throw new GeometryError(
      'unresolved-body',
      `The markers of ${name} lie ${dim === 3 ? 'on one line' : 'at one point'}, so nothing resists their spin. ` +
        `Add a marker off it, or use ${dim === 3 ? 'a sphere, a capsule or a curve' : 'a disk'}.`,
    );
  }
  const radii =
    radius === undefined && points.radii
      ? points.radii
      : weights.fill(radius ?? medianSpacing(dim, centres) / 2);
  for (const each of radii) checkPositive(`${name}: the radius of each marker`, each);
  return { kind: 'markers', centres, radii };
}

/** Interprets a checked shape in a problem of dimension `dim`, for the coupling that was asked for, if any. */
export function bodyGeometry(
  name: string,
  { shape: given, radius }: { shape: Shape; radius?: number },
  dim: number,
  asked?: Coupling,
): BodyGeometry {
  const flat = given.kind === 'mesh' && given.spaceDim < dim;
  const shape = flat && (asked === 'surface' || given.dim === 0) ? lifted(given) : given;
  const shapeDim = dimensionOf(shape) ?? dim;
  if (shapeDim !== dim) {
    const remedy = dim === 2 ? 'disk or ellipse' : 'sphere or ellipsoid';
    throw new InputError(
      'invalid-value',
      `${name} has a ${shapeDim}D shape, but the domain is ${dim}D. Use a ${dim}D shape, such as ${remedy}.` +
        (flat ? " For a flat plate or curve, set coupling to 'surface'." : ''),
    );
  }
  if (shape.kind !== 'mesh' || shape.dim >= dim - 1) {
    if (radius !== undefined) {
      throw new InputError(
        'invalid-value',
        `${name} has a radius, which only markers and curves in 3D take. Its shape gives its size: leave it out.`,
      );
    }
    const coupling = asked ?? 'sharp';
    if (shape.kind !== 'mesh') return { shape, closed: true, coupling };
    // A hole is more often a fault than a wish, so an open surface has to be asked for.
    if (coupling === 'surface' && isOpenSurface(shape)) return { shape, closed: false, coupling };
    return {
      shape: bodySurface(shape),
      closed: true,
      coupling,
      volumeMesh: shape.dim === dim ? shape : undefined,
    };
  }

  if ((asked ?? 'surface') !== 'surface') {
    throw new GeometryError(
      'invalid-surface',
      `${name} is ${shape.dim === 0 ? 'a set of markers' : 'a curve in 3D'}, which encloses nothing, so the '${asked}' ` +
        "coupling cannot hold it. Leave coupling out, or set it to 'surface'.",
    );
  }
  const thin = { closed: false, coupling: 'surface' } as const;
  if (shape.dim === 0) {
    const markers = markersOf(name, shape, radius);
    return { ...thin, shape: markers, radius: markers.radii.reduce((least, next) => Math.min(least, next)) };
  }
  const tube = radius ?? CURVE_RADIUS * diameterOf(boundsOf(shape.coordinates, dim));
  checkPositive(`${name}: the size of its curve`, tube);
  return { ...thin, shape: tubeAround(shape, tube), radius: tube, radiusAssumed: radius === undefined };
}

/**
 * The length that cells at a body should be a fraction of. For a solid it is d · volume / area: the radius of a
 * sphere, and about the thickness of other shapes.
 */
export function lengthScale({ shape, closed, radius }: BodyGeometry, facets: Mesh): number {
  const dim = facets.spaceDim;
  const { volume, area } = measureFacets(facets);
  if (closed) return (dim * volume) / area;
  const extent = diameterOf(boundsOf(facets.coordinates, dim));
  if (radius === undefined)
    return 2 * leverArm(dim, measureFacets(splitFacets(facets, extent / 16, () => extent / 16)));
  // Markers may be a cell apart. A very slender body is not resolved across, or no grid would fit in memory.
  const resolved = (shape.kind === 'markers' ? 4 : 2) * radius;
  return Math.max(resolved, extent / 16);
}

/** Facets that meet at a larger angle than this make an edge. A fine tolerance feels blunter ones, as their angle squared. */
const EDGE_ANGLE = Math.PI / 9;
const LEAST_TURN = 0.01;

/**
 * The least radius of curvature of a body. Cells much larger than it meet a singularity. It is zero at an edge, and for
 * the couplings of first order, which leave a kink.
 */
export function sharpestRadius({ shape, coupling }: BodyGeometry, dim: number, tolerance: number): number {
  if (coupling !== 'sharp' || shape.kind === 'cuboid' || shape.kind === 'markers') return 0;
  if (shape.kind === 'capsule') return shape.radius;
  if (shape.kind === 'ellipsoid') {
    // That of the rim of an oblate one. The tip of a prolate one is a point, and holds little of the energy.
    const [least, next] = shape.semiAxes.toSorted((first, second) => first - second);
    return least ** 2 / next;
  }
  const facets = tessellate(shape, dim, Infinity);
  const edgeAngle = isFaceted(shape) ? Math.min(EDGE_ANGLE, 3 * Math.sqrt(tolerance)) : EDGE_ANGLE;
  const { normals, areas } = measureFacets(facets);
  const { cells, coordinates } = facets;
  const longestSides = areas.map((_, facet) =>
    dim === 2
      ? 2
      : diameterOf(boundsOf(Float64Array.from(cornersOf(cells, coordinates, facet, [0, 0, 0])), 3)),
  );
  return twinSides(facets).reduce((least, twin, side) => {
    const [own, other] = [side, twin].map((entry) => Math.floor(entry / dim));
    if (!(areas[own] > 0 && areas[other] > 0)) return least;
    let cosine = 0;
    for (let axis = 0; axis < dim; axis++) cosine += normals[dim * own + axis] * normals[dim * other + axis];
    const angle = Math.acos(Math.max(-1, Math.min(1, cosine)));
    if (angle > edgeAngle) return 0;
    // The normal turns by that angle over the mean width of the two facets. Between slivers, a slight turn is noise.
    const width = areas[own] / longestSides[own] + areas[other] / longestSides[other];
    return angle > LEAST_TURN ? Math.min(least, width / angle) : least;
  }, Infinity);
}
