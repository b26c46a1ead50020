import { forgottenShare, type Paths, pathsAround } from '../coupling/following.js';
import { nodeCoordinates } from '../fem/forms.js';
import { nodalValueAt } from '../fem/sampling.js';
import type { CellPoint, TaylorHoodSpace } from '../fem/space.js';
import { SOLID } from '../fluid/fluid-region.js';
import { times } from '../geometry/vectors.js';
import type { KrylovOptions } from '../linalg/krylov.js';
import { largestOf } from '../linalg/vector.js';
import { alongPaths, combined } from '../methods/backward-differences.js';
import { InputError } from '../support/errors.js';
import { scalarFunction } from '../support/field.js';
import { conditionedWalls, type ScalarEquation } from '../transport/scalar-equation.js';
import { checkScalars, type TransportOptions } from './scalar-options.js';
import { attachScalars, type SolvedScalar } from './scalar-result.js';
import { cutOf, type ScalarPast, ScalarSystem } from './scalar-system.js';
import type { Plan } from './simulation-options.js';
import type { Outcome, SolvedFlow } from './state.js';
import type { History } from './time-level.js';

/** The error of a nearly uniform scalar is measured against this share of its size. */
const LEAST_RANGE = 0.01;

const LEAK_WARNING =
  'With this method fluid leaks through the bodies and takes the scalars with it, so their totals do not balance their fluxes. Check leakage(body), or use fullyImplicit().';

/** The parts of the outcome of a step that the scalars add to. */
type Carried = Pick<Outcome, 'history' | 'report'>;

/** The place of a point, or of the nearest one within the bounds of the mesh. */
function placeNear(space: TaylorHoodSpace, point: readonly number[]): CellPoint | undefined {
  const { bounds, periods } = space;
  return space.locateAny(
    point.map((x, axis) => (periods[axis] ? x : Math.min(bounds.max[axis], Math.max(bounds.min[axis], x)))),
  );
}

function nodesOf(space: TaylorHoodSpace): number[][] {
  const coordinates = nodeCoordinates(space, 'quadratic');
  return Array.from({ length: space.velocityCount }, (_, node) => [
    ...coordinates.subarray(space.dim * node, space.dim * (node + 1)),
  ]);
}

/** The nodal values of every scalar at one level. */
type Level = readonly Float64Array[];

/** A level on the grid that a region has been given since. */
function regridded(from: TaylorHoodSpace, to: TaylorHoodSpace, levels: readonly Level[]): readonly Level[] {
  if (from === to) return levels;
  const places = nodesOf(to).map((point) => placeNear(from, point) as CellPoint);
  return levels.map((level) =>
    level.map((nodal) => Float64Array.from(places, (place) => nodalValueAt(from, nodal, place))),
  );
}

/** The paths around the bodies. An embedded one ends the scalar's fluid, although not the flow's, and so needs them too. */
function pathsOf({ fields: { space, bodies }, own }: SolvedFlow, { immersion }: ScalarSystem): Paths {
  const cut = bodies.map((body) =>
    body.state.closed
      ? { ...body, state: { ...body.state, embedded: false }, solid: cutOf(space, body.surface).solid }
      : body,
  );
  const trails = own.trails(cut).map((trail, body) => (cut[body].state.closed ? trail : undefined));
  return pathsAround(space, (cell) => immersion.holding.status[cell] === SOLID, cut, trails);
}

/**
 * The earlier values of a scalar at the feet of the paths that end at the nodes. The feet are looked up on the mesh that
 * the values were stored on, since a region may be gridded afresh at every step and each interpolation smooths.
 */
function pastOf(
  flow: SolvedFlow,
  system: ScalarSystem,
  stored: { space: TaylorHoodSpace; levels: readonly Float64Array[] },
  atNodes: readonly Float64Array[],
): ScalarPast & { levels: Float64Array[] } {
  const { space, bodies } = flow.fields;
  const { rate, forecast } = flow.own.differences;
  const { dim } = space;
  const sample = (level: number, places: Float64Array): Float64Array =>
    new Float64Array(places.length / dim).map((_, path) => {
      const foot = stored.space.locateAny(places.subarray(dim * path, dim * (path + 1)));
      return foot ? nodalValueAt(stored.space, stored.levels[level], foot) : Number.NaN;
    });
  const { fields: levels, frame } = alongPaths(space, pathsOf(flow, system), rate, atNodes, sample);
  return {
    levels,
    rate: rate[0],
    earlier: combined(times(-1, rate.slice(1)), levels),
    forecast: combined(forecast, levels),
    frame,
    kept: 1 - forgottenShare(bodies, largestOf(frame), rate[0]),
  };
}

/** The local error of a scalar, and the range that it is a share of. */
export interface ScalarError {
  readonly error: number;
  readonly range: number;
}

/** Its root mean square, and the range, in the whole cells of the fluid. */
function measureError(
  { space, immersion }: ScalarSystem,
  nodal: Float64Array,
  error: Float64Array,
): ScalarError {
  const { size } = space.element.velocity;
  const { wholeCells } = immersion.holding;
  let [squares, low, high] = [0, Infinity, -Infinity];
  for (const cell of wholeCells) {
    for (let at = cell * size; at < (cell + 1) * size; at++) {
      const node = space.velocityNodes[at];
      squares += error[node] ** 2;
      low = Math.min(low, nodal[node]);
      high = Math.max(high, nodal[node]);
    }
  }
  return {
    error: Math.sqrt(squares / (size * wholeCells.length)) || 0,
    range: Math.max(high - low, LEAST_RANGE * Math.abs(high)),
  };
}

/** Carries the scalars of a simulation through each step that the flow has taken, by the same backward differences. */
export class ScalarSteps {
  readonly equations: readonly ScalarEquation[];
  /** They only save time. */
  private readonly systems: ScalarSystem[] = [];

  constructor(
    options: TransportOptions,
    private readonly plan: Plan,
  ) {
    this.equations = checkScalars(options, plan.states);
    if (plan.thermal && this.equations.length > 0)
      throw new InputError(
        'invalid-value',
        `scalars cannot go with ${plan.thermal.table ? 'thermal.table, which computes no flow to carry them' : 'thermal: a flow with noise is too rough in time for their steps, and its mixing is already part of a diffusivity'}. Leave one of them out.`,
      );
  }

  /** The first history, with the initial values. */
  started(history: History, space: TaylorHoodSpace): History {
    if (this.equations.length === 0) return history;
    const [level] = history.levels;
    const points = nodesOf(space);
    const scalars = this.equations.map((equation) => {
      // This refuses the name of a boundary that the mesh lacks.
      conditionedWalls(space, equation);
      const initial = scalarFunction(`scalars.${equation.name}.initial`, equation.initial, level.time);
      return Float64Array.from(points, (point) => initial([...point]));
    });
    return { ...history, levels: [{ ...level, scalars }] };
  }

  /** Completes the history of a step that was taken from `before`, and under step control gives their local error. */
  async after(
    before: { history: History; space: TaylorHoodSpace },
    { history, report, flow }: Carried & { flow: SolvedFlow },
    onIteration: KrylovOptions['onIteration'],
  ): Promise<Carried & { scalarErrors: ScalarError[] }> {
    if (this.equations.length === 0) return { history, report, scalarErrors: [] };
    const { fields, own } = flow;
    const { error: weights } = own.differences;
    const stored = before.history.levels.map(({ scalars }) => scalars as Level);
    const earlier = regridded(before.space, fields.space, stored);
    const solved: SolvedScalar[] = [];
    const scalarErrors: ScalarError[] = [];
    for (const [index, equation] of this.equations.entries()) {
      if (!this.systems[index]?.serves(fields))
        this.systems[index] = new ScalarSystem(equation, fields, this.systems[index]);
      const system = this.systems[index];
      const [levels, atNodes] = [stored, earlier].map((all) =>
        all.slice(0, own.levels.length).map((level) => level[index]),
      );
      const past = pastOf(flow, system, { space: before.space, levels }, atNodes);
      const scalar = await system.solve(fields, { settings: this.plan.settings, onIteration, past });
      const local = weights && combined(weights, [scalar.nodal, ...past.levels]);
      if (local) scalarErrors.push(measureError(system, scalar.nodal, local));
      solved.push(scalar);
    }
    attachScalars(fields, solved);
    const leaky = fields.bodies.some(({ state }) => state.closed && state.embedded);
    const warnings = [...(leaky ? [LEAK_WARNING] : []), ...solved.flatMap((scalar) => scalar.warnings)];
    const scalars = [solved.map(({ nodal }) => nodal), ...earlier];
    return {
      history: {
        ...history,
        levels: history.levels.map((level, age) => ({ ...level, scalars: scalars[age] })),
      },
      report: { ...report, warnings: [...report.warnings, ...warnings] },
      scalarErrors,
    };
  }
}
