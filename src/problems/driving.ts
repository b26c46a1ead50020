import { CellValues, FacetValues } from '../fem/cell-values.js';
import { greatest } from '../fem/part.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import { conditionedBoundaries } from '../fluid/boundary-conditions.js';
import { interpolationWeights } from '../methods/backward-differences.js';
import { bodyState } from '../solid/moving-body.js';
import type { Field } from '../support/field.js';
import { conditionedWalls, type ScalarEquation } from '../transport/scalar-equation.js';
import type { Scene } from './scene.js';

// An error estimate sees the data of a problem only at the ends of the steps. So the functions of time that drive
// a run are sampled between those, which costs no solve.

/** The most points at which one field is sampled, and the most times within one span. */
const MOST_POINTS = 512;
export const MOST_TIMES = 256;

/** A change of less than this share of a value may be rounding. */
const ROUNDING = 1e-9;

/** Some data of the problem, all in one unit, as a function of time. */
interface Signal {
  at(time: number): readonly number[];
  readonly isVelocity: boolean;
}

/** Some of so many things, spread by the golden ratio, which lines up with no row of a grid. */
function chosen(count: number): number[] {
  return Array.from({ length: Math.min(count, MOST_POINTS) }, (_, at) =>
    count > MOST_POINTS ? Math.floor(count * ((at * 0.6180339887) % 1)) : at,
  );
}

function sampled(
  field: Field<number | readonly number[]> | undefined,
  points: readonly number[][],
  isVelocity = false,
): Signal[] {
  if (typeof field !== 'function') return [];
  const valuesAt = (point: number[], time: number): number[] => {
    const value = field([...point], time);
    return typeof value === 'number' ? [value] : Array.from(value ?? []);
  };
  return [{ isVelocity, at: (time) => points.flatMap((point) => valuesAt(point, time)) }];
}

/** Those of the walls and the volume. Forces and sources need not be defined deep inside the bodies, so those are left out. */
function fieldSignals(scene: Scene, space: TaylorHoodSpace, equations: readonly ScalarEquation[]): Signal[] {
  const { options, states } = scene.plan;
  const [ofCells, ofFacets] = [
    new CellValues(space, space.element.rule(1)),
    FacetValues.forEachFacet(space, 1),
  ];
  const isClear = (point: number[]): boolean =>
    states.every(
      ({ position }, body) =>
        Math.hypot(...point.map((x, axis) => x - position[axis])) > scene.bodies[body].reach,
    );
  const volume = chosen(space.cellCount)
    .map((cell) => ofCells.moveTo(cell).pointAt(0))
    .filter(isClear);
  const middles = (facets: Int32Array): number[][] =>
    chosen(facets.length / 2).map((at) => ofFacets[facets[2 * at + 1]].moveTo(facets[2 * at]).pointAt(0));
  const { pressureGradient } = options;
  return [
    ...conditionedBoundaries(space, options.boundary ?? {}).flatMap(({ field, facets, kind }) =>
      sampled(field, middles(facets), kind === 'velocity'),
    ),
    ...sampled(options.force, volume),
    ...(typeof pressureGradient === 'function' ? [{ isVelocity: false, at: pressureGradient }] : []),
    ...equations.flatMap((equation) => [
      ...sampled(equation.source, volume),
      ...conditionedWalls(space, equation).flatMap(({ condition, facets }) =>
        sampled(condition.datum, middles(facets)),
      ),
    ]),
  ];
}

/** The motions and loads of the rigid bodies, for the state in which they start. */
function bodySignals({ plan, bodies }: Scene): Signal[] {
  const first = bodies.map((body, index) => bodyState(plan.states[index], body.initialMotion()));
  return bodies.flatMap(({ options }, index) =>
    (['velocity', 'angularVelocity', 'force', 'torque'] as const).flatMap((name) => {
      const given = options[name];
      if (typeof given !== 'function') return [];
      const at = (time: number): number[] => [given(time, first[index], first)].flat().map(Number);
      return { isVelocity: name === 'velocity', at };
    }),
  );
}

/** The greatest size of some numbers. One that is not finite is left for the step to refuse, which can say more. */
function sizeOf(values: readonly number[]): number {
  return values.reduce((most, value) => (Number.isFinite(value) ? Math.max(most, Math.abs(value)) : most), 0);
}

/** The run may be stopped before this time, so a function that fails there has not failed yet. */
function ahead(signal: Signal, time: number): readonly number[] {
  try {
    return signal.at(time);
  } catch {
    return [];
  }
}

/** The functions of time that drive a run. */
export class Driving {
  /** The greatest velocity that they prescribe during the run. */
  readonly speed: number;
  private readonly space: TaylorHoodSpace;
  private readonly spacing: number;
  private readonly signals: readonly Signal[];
  /** For each signal, its greatest change from the start. A level that stays, such as that of a pressure, drives nothing. */
  private readonly swings: readonly number[];

  constructor(scene: Scene, equations: readonly ScalarEquation[]) {
    const { start, until, dt } = scene.plan;
    this.space = scene.spaceOf(scene.firstGrid);
    this.spacing = dt;
    this.signals = [...fieldSignals(scene, this.space, equations), ...bodySignals(scene)];
    const times = this.timesWithin(start, until < Infinity ? until - start : MOST_TIMES * dt);
    const sizes = this.signals.map((signal) => {
      const [first, ...later] = [start, ...times].map((time) => ahead(signal, time));
      const peak = sizeOf([first, ...later].map(sizeOf));
      const swing = sizeOf(later.map((values) => sizeOf(values.map((value, at) => value - first[at]))));
      return [signal.isVelocity ? peak : 0, swing].map((size) => greatest(this.space, size));
    });
    this.speed = sizeOf(sizes.map(([speed]) => speed));
    this.swings = sizes.map(([, swing]) => swing);
  }

  /**
   * The most by which any of them departs, within a step, from the parabola through its values at the times that the
   * step sees, as a share of its swing. The step before took `previous`, or 0 if there was none.
   */
  unseen(now: number, dt: number, previous: number): number {
    const times = this.timesWithin(now, dt);
    const seen = [now + dt, now, previous > 0 ? now - previous : now + dt / 2];
    const shares = this.signals.map(({ at }, signal) => {
      if (times.length === 0) return 0;
      const known = seen.map((time) => at(time));
      const departures = times.map((time) => {
        const weights = interpolationWeights(seen, time);
        return sizeOf(
          at(time).map((value, i) => weights.reduce((rest, w, k) => rest - w * known[k][i], value)),
        );
      });
      const departure = greatest(this.space, sizeOf(departures));
      const rounding = ROUNDING * sizeOf(known.map(sizeOf));
      const change = sizeOf(known[0].map((value, i) => value - known[1][i]));
      return (
        departure / greatest(this.space, Math.max(this.swings[signal], change, departure, rounding)) || 0
      );
    });
    return Math.max(0, ...shares);
  }

  /** Times inside a span, about the first step of the run apart. */
  private timesWithin(start: number, span: number): number[] {
    const count = Math.min(MOST_TIMES, Math.round(span / this.spacing));
    return Array.from({ length: Math.max(0, count - 1) }, (_, at) => start + (span * (at + 1)) / count);
  }
}
