import { wholeOf } from '../fem/part.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import { wallsOf } from '../fem/walls.js';
import { type Bounds, diameterOf } from '../geometry/facets.js';
import { PlacedSurface } from '../geometry/placed-surface.js';
import { type Pose, placePoints, rotationMatrix } from '../geometry/pose.js';
import { AXIS_NAMES } from '../mesh/grid.js';
import type { Mesh } from '../mesh/mesh.js';
import { GeometryError } from '../support/errors.js';
import { describePoint, rounded } from '../support/validate.js';
import type { Kinematics, RigidState } from './rigid-body.js';

/** Farther out, rounding would blur where a body lies in its cell. */
const MOST_PERIODS_AWAY = 1e6;

/** A body is this share of its diameter from a wall, or touches it. */
const CLEARANCE = 1e-8;

export function poseOf(body: Pick<Kinematics, 'position' | 'orientation'>): Pose {
  return { position: body.position, rotation: rotationMatrix(body.orientation) };
}

/** Facets of the body's frame, placed in the domain. */
export function placeSurface(body: RigidState, facets: Mesh): PlacedSurface {
  return new PlacedSurface(
    { ...facets, coordinates: placePoints(poseOf(body), facets.coordinates) },
    body.closed || body.flexible?.structure.body.kind === 'elastic',
  );
}

/** Refuses a body that touches or crosses a wall. It may cross a periodic boundary. */
export function checkInside(name: string, body: Bounds, domain: Bounds, periods: readonly number[]): void {
  for (const [axis, period] of periods.entries()) {
    const [low, high] = [domain.min[axis], domain.max[axis]];
    const clearance = CLEARANCE * diameterOf(body);
    const span = `spans ${AXIS_NAMES[axis]} = ${rounded(body.min[axis])} to ${rounded(body.max[axis])}`;
    if (period === 0 && (body.min[axis] < low + clearance || body.max[axis] > high - clearance)) {
      throw new GeometryError(
        'outside-domain',
        `${name} touches or lies outside the domain: it ${span}, and the domain ${rounded(low)} to ` +
          `${rounded(high)}. Change its position or enlarge the domain, and check that both use the same units.`,
      );
    }
    if (period > 0 && Math.abs(body.min[axis] - low) > MOST_PERIODS_AWAY * period) {
      throw new GeometryError(
        'outside-domain',
        `${name} ${span}, over a million periods from the domain. Move it back by whole periods.`,
      );
    }
    if (period > 0 && body.max[axis] - body.min[axis] > 4 * period) {
      throw new GeometryError(
        'outside-domain',
        `${name} ${span}, more than four periods of the domain (${rounded(period)}). Check that both use the same units.`,
      );
    }
  }
}

/** The facets of a curved shape straddle it. This refuses a body whose facets reach a wall that the shape itself clears. */
export function checkOvershoot(
  name: string,
  body: RigidState,
  { coordinates }: Mesh,
  placed: Bounds,
  domain: Bounds,
  periods: readonly number[],
): void {
  const { shape, position } = body;
  if (shape.kind !== 'ellipsoid' && shape.kind !== 'capsule') return;
  const dim = periods.length;
  // Each is an ellipsoid, swept along a segment of its x-axis.
  const [semiAxes, half] =
    shape.kind === 'capsule' ? [periods.map(() => shape.radius), shape.length / 2] : [shape.semiAxes, 0];
  const clearance = CLEARANCE * diameterOf(placed);
  for (const [axis, period] of periods.entries()) {
    const [low, high] = [domain.min[axis], domain.max[axis]];
    if (period > 0 || Math.min(placed.min[axis] - low, high - placed.max[axis]) >= clearance) continue;
    const normal = poseOf(body).rotation.subarray(dim * axis);
    const radius = Math.hypot(...semiAxes.map((semiAxis, own) => semiAxis * normal[own]));
    const gap = Math.min(position[axis] - low, high - position[axis]) - radius - half * Math.abs(normal[0]);
    if (gap < clearance) return;
    let swell = 1;
    for (let at = 0; at < coordinates.length; at += dim) {
      const point = coordinates.slice(at, at + dim);
      point[0] = Math.max(0, Math.abs(point[0]) - half);
      swell = Math.max(swell, Math.hypot(...point.map((x, own) => x / semiAxes[own])));
    }
    // Rounded up.
    const least = (1.05 * ((swell - 1) * radius + clearance)).toPrecision(2);
    throw new GeometryError(
      'outside-domain',
      `${name} clears the wall by ${rounded(gap)}, but the flat facets that stand for its curved surface stick out ` +
        `beyond that and touch the wall. Leave a gap of at least ${least}.`,
    );
  }
}

/** Refuses a body that reaches out of a mesh of any shape, or that covers part of its boundary. */
function checkClearOfWalls(name: string, body: PlacedSurface, space: TaylorHoodSpace): void {
  const refuse = (point: ArrayLike<number>): never => {
    throw new GeometryError(
      'outside-domain',
      `${name} touches or lies outside the domain near ${describePoint(point)}. Change its position or enlarge the domain, and check that both use the same units.`,
    );
  };
  for (const vertex of body.vertexOfEachPart()) if (space.locate(vertex).length === 0) refuse(vertex);
  const walls = wallsOf(space);
  if (!walls) return;
  for (const shift of meetingShifts(walls.bounds, body.bounds, space.periods)) {
    const point =
      walls.contactWith(body, shift) ??
      intrusion(
        body,
        walls,
        shift.map((step) => -step),
      );
    if (point) refuse(point);
  }
}

/** A box that reaches a `margin` farther on every side. */
export function widened({ min, max }: Bounds, margin: number): Bounds {
  return { min: min.map((x) => x - margin), max: max.map((x) => x + margin) };
}

/** The translations by whole periods, zero included, that make `moved` meet `fixed`. */
export function meetingShifts(fixed: Bounds, moved: Bounds, periods: readonly number[]): number[][] {
  let shifts: number[][] = [[]];
  for (let axis = 0; axis < periods.length && shifts.length > 0; axis++) {
    const least = fixed.min[axis] - moved.max[axis];
    const most = fixed.max[axis] - moved.min[axis];
    const steps: number[] = [];
    if (periods[axis] > 0) {
      for (let image = Math.ceil(least / periods[axis]); image * periods[axis] <= most; image++)
        steps.push(image * periods[axis]);
    } else if (least <= 0 && most >= 0) {
      steps.push(0);
    }
    shifts = shifts.flatMap((shift) => steps.map((step) => [...shift, step]));
  }
  return shifts;
}

/** A point of `second`, moved by `shift`, that lies on or in `first`. */
function intrusion(
  first: PlacedSurface,
  second: PlacedSurface,
  shift: readonly number[],
): number[] | undefined {
  // Without contact, each connected part is wholly in or out.
  for (const vertex of second.vertexOfEachPart()) {
    const moved = vertex.map((x, axis) => x + shift[axis]);
    if (first.contains(moved)) return moved;
  }
  return first.contactWith(second, shift);
}

export function pairName(earlier: number, later: number): string {
  return earlier === later
    ? `bodies[${later}] and its periodic image`
    : `bodies[${earlier}] and bodies[${later}]`;
}

/** The first place where bodies touch or overlap one another, or their own periodic images. */
export function findOverlap(
  surfaces: readonly PlacedSurface[],
  periods: readonly number[],
): { bodies: number[]; description: string } | undefined {
  for (const [later, second] of surfaces.entries()) {
    for (let earlier = 0; earlier <= later; earlier++) {
      const first = surfaces[earlier];
      for (const shift of meetingShifts(first.bounds, second.bounds, periods)) {
        if (earlier === later && shift.every((step) => step === 0)) continue;
        const point =
          intrusion(first, second, shift) ??
          intrusion(
            second,
            first,
            shift.map((step) => -step),
          );
        if (!point) continue;
        return {
          bodies: [...new Set([earlier, later])],
          description: `${pairName(earlier, later)} touch or overlap near ${describePoint(point)}`,
        };
      }
    }
  }
  return undefined;
}

export function checkApart(surfaces: readonly PlacedSurface[], periods: readonly number[]): void {
  const overlap = findOverlap(surfaces, periods);
  if (overlap)
    throw new GeometryError(
      'overlap',
      `${overlap.description}. Leave a gap between them, or join them into one mesh.`,
    );
}

/** Refuses a body that is not wholly within a mesh of any kind. */
export function checkWithin(name: string, surface: PlacedSurface, space: TaylorHoodSpace): void {
  checkInside(name, surface.bounds, space.bounds, space.periods);
  if (space.mesh.kind === 'mesh') checkClearOfWalls(name, surface, wholeOf(space));
}
