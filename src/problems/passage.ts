import type { ImmersedBody } from '../coupling/immersed-body.js';
import { wholeOf } from '../fem/part.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import { wallsOf } from '../fem/walls.js';
import type { Bounds } from '../geometry/facets.js';
import { placePoints } from '../geometry/pose.js';
import { Sweep } from '../geometry/sweep.js';
import { plus, splitModes, times, type Vector } from '../geometry/vectors.js';
import type { Mesh } from '../mesh/mesh.js';
import { limitsOf } from '../mesh/region.js';
import { combined } from '../methods/backward-differences.js';
import { displacement, type Placement, samePlacement } from '../solid/body-dynamics.js';
import { bodyState, type MovingBody } from '../solid/moving-body.js';
import { Obstacle } from '../solid/obstacle.js';
import { Pivot } from '../solid/pivot.js';
import { meetingShifts, pairName, poseOf, widened } from '../solid/placement.js';
import { describePoint } from '../support/validate.js';
import type { Scene } from './scene.js';
import type { BodyLevel } from './time-level.js';

/** The bodies at one end of a step. */
interface Moment {
  readonly time: number;
  readonly bodies: readonly (Placement & Pick<BodyLevel, 'solid'>)[];
}

/** A step is followed in this many legs if prescribed motions may change within it. */
const LEGS = 12;

/** In radians: the longest turn whose chords stand for its arcs, and that at which their contact is believed. */
const [LONGEST_TURN, SURE_TURN] = [0.1, 0.005];

/** A leg is halved no further than to this share. */
const SHORTEST_SHARE = 2 ** -14;

/** One body on one leg of a step: its facets at each share of the way, the angle by which it turns, and its radius. */
interface Leg {
  at(share: number): Mesh;
  readonly turn: number;
  readonly reach: number;
  readonly still: boolean;
}

/** The chords of part of a leg, and a box that holds its arcs. */
interface Stretch {
  readonly leg: Leg;
  readonly sweep: Sweep;
  readonly bounds: Bounds;
}

function stretchOf(leg: Leg, from: number, to: number): Stretch {
  const sweep = new Sweep(leg.at(from), leg.at(to).coordinates);
  const sagitta = 2 * leg.reach * Math.min(2, ((to - from) * leg.turn) ** 2 / 8);
  return { leg, sweep, bounds: widened(sweep.bounds, sagitta) };
}

/**
 * Where one or two bodies meet something. `meets` gives a test of their chords, unless their boxes rule that out.
 * Turns are halved until the chords can be trusted.
 */
function contactOn(
  stretches: readonly Stretch[],
  meets: (stretches: readonly Stretch[]) => (() => Vector | undefined)[],
  [from, to] = [0, 1],
): Vector | undefined {
  const tests = meets(stretches);
  if (tests.length === 0) return undefined;
  const turn =
    to - from > SHORTEST_SHARE ? (to - from) * Math.max(...stretches.map(({ leg }) => leg.turn)) : 0;
  if (turn <= LONGEST_TURN) {
    const point = tests.reduce<Vector | undefined>((found, test) => found ?? test(), undefined);
    if (!point || turn <= SURE_TURN) return point;
  }
  const on = (start: number, end: number): Vector | undefined =>
    contactOn(
      stretches.map(({ leg }) => stretchOf(leg, start, end)),
      meets,
      [start, end],
    );
  return on(from, (from + to) / 2) ?? on((from + to) / 2, to);
}

/** The shift about the pivot that takes a body from one place to another. */
function shiftTo(end: Placement, start: Placement, pivot: Vector | undefined): Vector {
  const turn = displacement(start, end).map((step, mode) => (mode < start.position.length ? 0 : step));
  const rest = plus(end.position, new Pivot(start, pivot).displaced(turn).position, -1);
  return [...rest, ...turn.slice(rest.length)];
}

/** Whether the two ends of a step may not tell how a body went between them. In 3D they do not tell a long turn. */
function mayStray({ options }: MovingBody, { state }: ImmersedBody, dt: number): boolean {
  const spin = state.position.length === 3 ? state.prescribed.slice(3) : [];
  return (
    [options.velocity, options.angularVelocity, options.deformation].some(
      (given) => given instanceof Function,
    ) || spin.some((rate = 0) => Math.abs(rate * dt) > 1)
  );
}

/**
 * The legs of all the bodies, one after another. Free motions are even, and so are prescribed ones unless they are `followed`
 * in time; then a last leg leads from where they arrive to where the step has put the bodies.
 */
function* legsOf(
  movers: readonly MovingBody[],
  bodies: readonly ImmersedBody[],
  [start, end]: readonly Moment[],
  followed: boolean,
): Generator<Leg[]> {
  const dt = end.time - start.time;
  const count = followed ? LEGS : 0;
  const pivots = movers.map((mover, body) => mover.pivot(bodies[body].state.prescribed));
  const evenShifts = (places: readonly Placement[]): Vector[] =>
    places.map((place, body) => shiftTo(end.bodies[body], place, pivots[body]));
  const rates = evenShifts(start.bodies).map((shift) => times(1 / dt, shift));
  let places: readonly Placement[] = start.bodies;
  for (let leg = 0; leg <= count; leg++) {
    const [from, to] = leg < count ? [leg / count, (leg + 1) / count] : [Number(followed), 1];
    const states = places.map((place, body) => bodyState(place, rates[body]));
    const shifts =
      leg < count
        ? movers.map((mover, body) =>
            mover
              .prescribedAt(start.time + (dt * (from + to)) / 2, states, body)
              .map((rate, mode) => ((rate ?? rates[body][mode]) * dt) / count),
          )
        : evenShifts(places);
    const origins = places.map((place, body) => new Pivot(place, pivots[body]));
    yield movers.map((mover, body) => {
      const { facets, flexible, options, reach } = mover;
      const at = (share: number): Mesh => {
        const part = from + share * (to - from);
        if (flexible) {
          const ends = [start, end].map((moment) => moment.bodies[body].solid?.state as Float64Array);
          return flexible.flexible.wetted.at(combined([1 - part, part], ends));
        }
        const own = mover.deformationAt(start.time + part * dt, dt)?.atVertices('place', facets);
        const surface = own ? facets : bodies[body].multipliers.surface;
        const pose = poseOf(origins[body].displaced(times(share, shifts[body])));
        return { ...surface, coordinates: placePoints(pose, own ?? surface.coordinates) };
      };
      const turn = flexible ? 0 : Math.hypot(...splitModes(shifts[body])[1]);
      return { at, turn, reach, still: !flexible && !options.deformation && !shifts[body].some(Boolean) };
    });
    places = origins.map((origin, body) => origin.displaced(shifts[body]));
  }
}

const stillWalls = new WeakMap<TaylorHoodSpace, Sweep>();

/** The tests of one body against the walls: those of a box, or the boundary of a mesh. */
function wallTests({ plan }: Scene, space: TaylorHoodSpace): Parameters<typeof contactOn>[1] {
  const { periods } = space;
  const surface = space.mesh.kind === 'mesh' ? wallsOf(wholeOf(space)) : undefined;
  if (surface) {
    const walls = stillWalls.get(space) ?? new Sweep(surface);
    stillWalls.set(space, walls);
    return ([{ sweep, bounds }]) =>
      meetingShifts(bounds, walls.bounds, periods).map((shift) => () => sweep.contactWith(walls, shift));
  }
  const box = plan.domain.kind === 'region' ? limitsOf(plan.domain, plan.dim) : space.bounds;
  const leaves = ({ min, max }: Bounds): boolean =>
    periods.some((period, axis) => !period && (min[axis] < box.min[axis] || max[axis] > box.max[axis]));
  return ([{ sweep, bounds }]) => (leaves(bounds) ? [() => (leaves(sweep.bounds) ? [] : undefined)] : []);
}

/**
 * Throws an `Obstacle` if a body would touch a wall, another body or a periodic image on its way through a step, though it
 * is clear at both ends. Without `follow`, prescribed motions are taken as even, like the others.
 */
export function checkPassage(
  scene: Scene,
  { space, bodies }: { space: TaylorHoodSpace; bodies: readonly ImmersedBody[] },
  start: Moment,
  end: Moment,
  follow = true,
): void {
  const followed =
    follow && scene.bodies.some((mover, body) => mayStray(mover, bodies[body], end.time - start.time));
  const resting = ({ flexible, options }: MovingBody, body: number): boolean =>
    !flexible && !options.deformation && samePlacement(start.bodies[body], end.bodies[body]);
  if (!followed && scene.bodies.every(resting)) return;
  const atWalls = wallTests(scene, space);
  for (const legs of legsOf(scene.bodies, bodies, [start, end], followed)) {
    const stretches = legs.map((leg) => stretchOf(leg, 0, 1));
    for (const [later, second] of stretches.entries()) {
      if (!second.leg.still && contactOn([second], atWalls))
        throw new Obstacle('left-domain', `bodies[${later}] reaches the boundary of the domain`, [later]);
      for (const [earlier, first] of stretches.slice(0, later + 1).entries()) {
        if (first.leg.still && second.leg.still) continue;
        const point = contactOn([first, second], ([one, other]) =>
          meetingShifts(one.bounds, other.bounds, space.periods)
            .filter((shift) => earlier < later || (shift.find(Boolean) ?? 0) > 0)
            .map((shift) => () => one.sweep.contactWith(other.sweep, shift)),
        );
        if (point)
          throw new Obstacle('collision', `${pairName(earlier, later)} touch near ${describePoint(point)}`, [
            ...new Set([earlier, later]),
          ]);
      }
    }
  }
}
