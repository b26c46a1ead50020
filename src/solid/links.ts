import type { TaylorHoodSpace } from '../fem/space.js';
import { wallsOf } from '../fem/walls.js';
import type { PlacedSurface } from '../geometry/placed-surface.js';
import type { Pose } from '../geometry/pose.js';
import { inSpace, joinModes, loadAt, plus, times, turned, type Vector, ZERO } from '../geometry/vectors.js';
import { InputError } from '../support/errors.js';
import {
  checkFinite,
  checkOptions,
  checkPositive,
  checkVector,
  invalid,
  isList,
} from '../support/validate.js';
import { contacts } from './contacts.js';
import type { Gap } from './gaps.js';
import type { RigidState } from './rigid-body.js';

/** A constant, or a function of time. */
export type Timed<T> = T | ((time: number) => T);

/** A linear spring between points of two rigid bodies. The fluid does not feel it. */
export interface Spring {
  /** The indices of the two bodies. */
  bodies: readonly [number, number];
  /** Its two ends, each in the frame of its body. Default: their origins. */
  at?: readonly [readonly number[], readonly number[]];
  /**
   * A force per length of stretch. It is implicit, so it sets no limit on `dt`, but a vast one needs a lower
   * `solver.rtol`.
   */
  stiffness: number;
  /** The length at rest. Default: the length at the start. */
  length?: Timed<number>;
}

/** A linear spring from a point of a rigid body to a point of the domain, which may move. */
export interface Tether extends Pick<Spring, 'stiffness'> {
  /** Its index in `bodies`. */
  body: number;
  /** Its end in the frame of the body. Default: the origin. */
  at?: readonly number[];
  /** Its other end, in the domain. Default: where the first one starts. */
  anchor?: Timed<readonly number[]>;
  /** The length at rest. Default 0. */
  length?: Timed<number>;
}

/**
 * Across a gap d < range, between two bodies or at a wall, the force is strength (range/d − 1).
 * On a flexible body, that is the force on each part of its surface that is `range` across.
 */
export interface Repulsion {
  /** The width of gap at which the force sets in: a length. */
  range: number;
  /** The force across a gap of half the range. */
  strength: number;
}

export interface LinkOptions {
  /** Between pairs of rigid bodies. Default: none. */
  springs?: readonly Spring[];
  /** From rigid bodies to points of the domain. Default: none. */
  tethers?: readonly Tether[];
  /** Keeps the bodies from one another and from the walls. Default: none. */
  repulsion?: Repulsion;
}

/** A force along one line, and how it changes as that line lengthens. */
export interface Link {
  /** For one or two bodies, where it acts and the load of a unit tension. It does work at the rate at which the line shortens. */
  readonly ends: readonly { readonly body: number; readonly place: Vector; readonly load: Vector }[];
  readonly tension: number;
  readonly stiffness: number;
  /** Of a gap, whose stiffness holds only for changes that are small beside it. */
  readonly width?: number;
  /** Of a gap at a flexible body, whose solve follows this law as the width changes. */
  readonly law?: Repulsion;
  /** The further tension for each unit of the rate at which it lengthens. */
  readonly damping?: number;
}

/** A link is no stiffer than this many times what resists its bodies. It is then rigid, and the other motions are not lost in rounding. */
const STIFFEST = 1e6;

/** Where a solve follows a law, the forecast only scales the equations of rigid bodies, and a stiff one would hide their forces. */
const STIFFEST_FORECAST = 100;

/** The link, softened if need be. `resistances` are about the force that moves each body by unit length within the step. */
export function solvable(link: Link, resistances: readonly number[]): Link {
  const { ends, tension, stiffness, law } = link;
  const resistance = Math.max(...ends.map(({ body }) => resistances[body]));
  const share = Math.min(1, ((law ? STIFFEST_FORECAST : STIFFEST) * resistance) / stiffness);
  const softened = law && { ...law, strength: Math.min(law.strength, STIFFEST * resistance * law.range) };
  return { ...link, tension: share * tension, stiffness: share * stiffness, law: softened };
}

/** The law of repulsion, and its derivative. */
export function repelling(
  { range, strength }: Repulsion,
  width: number,
): Pick<Link, 'tension' | 'stiffness'> {
  return width > range
    ? { tension: 0, stiffness: 0 }
    : { tension: strength * (1 - range / width), stiffness: (strength * range) / width ** 2 };
}

/** In cells: a gap at a flexible body that is this much wider than the range may still close within the step. */
const WITHIN_REACH = 0.5;

/** At this many times what resists its bodies, a spring relaxes about six times within a step. */
const HALF_DAMPED = 30;

/**
 * A stiff spring that acts at the middle of a step reverses its stretch in each, and never loses what its turning adds.
 * A dashpot moves its action toward the end of the step. It is of order Δt² on a soft one, and its own noise balances it.
 */
export function damped(link: Link, resistances: readonly number[], dt: number): Link {
  if (link.width !== undefined) return link;
  const resistance = Math.min(...link.ends.map(({ body }) => resistances[body]));
  const share = link.stiffness / (link.stiffness + HALF_DAMPED * resistance);
  return { ...link, damping: (share * link.stiffness * dt) / 2 };
}

/** A spring from a point of a body, to one of another body or of the domain. */
interface Tie {
  readonly name: string;
  readonly points: readonly { readonly body: number; readonly at: Vector }[];
  readonly anchor?: (time: number) => Vector;
  readonly stiffness: number;
  readonly length: (time: number) => number;
}

function timed<T, Checked>(
  name: string,
  given: Timed<T>,
  check: (name: string, value: T) => Checked,
): (time: number) => Checked {
  if (typeof given === 'function')
    return (time) => check(`${name}(${time})`, (given as (time: number) => T)(time));
  const constant = check(name, given);
  return () => constant;
}

function checkLength(name: string, length: number): number {
  if (checkFinite(name, length) < 0) throw invalid(name, 'a length that is not negative', length);
  return length;
}

function placeOf(poses: readonly Pose[], { body, at }: Tie['points'][number]): Vector {
  return plus(inSpace(poses[body].position), turned(poses[body].rotation, at));
}

function checkedTies(
  { springs = [], tethers = [] }: LinkOptions,
  poses: readonly Pose[],
  dim: number,
): Tie[] {
  for (const [name, list] of Object.entries({ springs, tethers }))
    if (!Array.isArray(list)) throw invalid(name, 'an array', list);
  const vector = (name: string, value: readonly number[]): Vector => inSpace(checkVector(name, value, dim));
  const pointOf = (name: string, body: number, at?: readonly number[]): Tie['points'][number] => {
    if (!Number.isInteger(body) || !poses[body])
      throw invalid(`The body of ${name}`, `the index of one of the ${poses.length} bodies`, body);
    return { body, at: at === undefined ? ZERO : vector(`${name}.at`, at) };
  };
  const tie = (name: string, stiffness: number, points: Tie['points'], length: Timed<number>): Tie => ({
    name,
    points,
    stiffness: checkPositive(`${name}.stiffness`, stiffness),
    length: timed(`${name}.length`, length, checkLength),
  });
  return [
    ...springs.map((spring, index) => {
      const name = `springs[${index}]`;
      checkOptions(name, spring, ['bodies', 'at', 'stiffness', 'length']);
      const { bodies, at, stiffness, length } = spring;
      if (!Array.isArray(bodies) || bodies.length !== 2 || bodies[0] === bodies[1])
        throw invalid(`${name}.bodies`, 'the indices of two different bodies', bodies);
      if (at !== undefined && !(Array.isArray(at) && at.length === 2 && at.every(isList)))
        throw invalid(`${name}.at`, 'two points', at);
      const points = bodies.map((body, end) => pointOf(name, body, at?.[end]));
      return tie(
        name,
        stiffness,
        points,
        length ?? Math.hypot(...plus(placeOf(poses, points[0]), placeOf(poses, points[1]), -1)),
      );
    }),
    ...tethers.map((tether, index) => {
      const name = `tethers[${index}]`;
      checkOptions(name, tether, ['body', 'at', 'anchor', 'stiffness', 'length']);
      const point = pointOf(name, tether.body, tether.at);
      const anchor = timed(`${name}.anchor`, tether.anchor ?? placeOf(poses, point).slice(0, dim), vector);
      return { ...tie(name, tether.stiffness, [point], tether.length ?? 0), anchor };
    }),
  ];
}

/** The springs, tethers and repulsion of a simulation. */
export class Links {
  private readonly dim: number;
  private readonly ties: readonly Tie[];
  private readonly repulsion: Repulsion | undefined;

  /** The defaults come from the `poses` at the start. */
  constructor(options: LinkOptions, poses: readonly Pose[], dim: number) {
    const { repulsion } = options;
    this.dim = dim;
    this.ties = checkedTies(options, poses, dim);
    if (repulsion === undefined) return;
    checkOptions('repulsion', repulsion, ['range', 'strength']);
    this.repulsion = {
      range: checkPositive('repulsion.range', repulsion.range),
      strength: checkPositive('repulsion.strength', repulsion.strength),
    };
  }

  /** The links of bodies that lie in a mesh. */
  among(
    time: number,
    space: TaylorHoodSpace,
    bodies: readonly {
      pose: Pose;
      surface: PlacedSurface;
      state: RigidState;
      multipliers: { cellSize: number };
    }[],
  ): Link[] {
    return this.at(
      time,
      bodies.map(({ pose }) => pose),
      (range) =>
        contacts(
          bodies.map(({ surface }) => surface),
          bodies.map(
            ({ state, multipliers }) => state.flexible && range + WITHIN_REACH * multipliers.cellSize,
          ),
          space.mesh.kind === 'grid' ? space.bounds : wallsOf(space),
          space.periods,
          range,
        ),
    );
  }

  at(time: number, poses: readonly Pose[], findGaps: (range: number) => Gap[]): Link[] {
    const { range = 0, strength = 0 } = this.repulsion ?? {};
    const gaps = range > 0 ? findGaps(range) : [];
    return [
      ...this.ties.flatMap((tie) => this.linksOf(tie, time, poses)),
      ...gaps.flatMap(({ point, normal, width, bodies: pair, shift = ZERO, area, tilts = [] }): Link[] => {
        const share = area === undefined ? 1 : area / range ** (this.dim - 1);
        const law = { range, strength: share * strength };
        const places = [point, plus(plus(point, normal, width), shift, -1)].map((place) => inSpace(place));
        const ends = this.endsOf(poses, pair, places, inSpace(normal));
        const force = repelling(law, width);
        return [
          { ends, ...force, width, law: area === undefined ? undefined : law },
          ...tilts.map((axis) => ({
            ends: ends.map((end, side) => ({
              ...end,
              load: joinModes(this.dim, ZERO, times(1 - 2 * side, axis)),
            })),
            tension: 0,
            stiffness: -force.tension / width,
            width,
          })),
        ];
      }),
    ];
  }

  /** `direction` leads from the first body toward the second. */
  private endsOf(
    poses: readonly Pose[],
    bodies: readonly number[],
    places: readonly Vector[],
    direction: Vector,
  ): Link['ends'] {
    return bodies.map((body, end) => ({
      body,
      place: places[end],
      load: loadAt(
        this.dim,
        plus(places[end], inSpace(poses[body].position), -1),
        times(1 - 2 * end, direction),
      ),
    }));
  }

  private linksOf(
    { name, points, anchor, stiffness, length }: Tie,
    time: number,
    poses: readonly Pose[],
  ): Link[] {
    const places = points.map((point) => placeOf(poses, point));
    const span = plus(anchor?.(time) ?? places[1], places[0], -1);
    const along = (direction: Vector, stretch: number): Link => ({
      ends: this.endsOf(
        poses,
        points.map(({ body }) => body),
        places,
        direction,
      ),
      tension: stiffness * stretch,
      stiffness,
    });
    const [rest, distance] = [length(time), Math.hypot(...span)];
    // With no length at rest, a spring is one along each axis.
    if (rest === 0) return span.slice(0, this.dim).map((stretch, axis) => along(ZERO.with(axis, 1), stretch));
    if (distance > 0) return [along(times(1 / distance, span), distance - rest)];
    throw new InputError(
      'invalid-value',
      `The ends of ${name} coincide, so it has no direction in which to push. Move one, or give it a length of 0.`,
    );
  }
}
