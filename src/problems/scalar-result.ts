import { nodalValueAt } from '../fem/sampling.js';
import { boundariesNamed, type CellPoint, type TaylorHoodSpace } from '../fem/space.js';
import { SOLID } from '../fluid/fluid-region.js';
import { InputError } from '../support/errors.js';
import { type ScalarField, scalarFunction } from '../support/field.js';
import { checkChoice } from '../support/validate.js';
import { carriedThrough, sideOf } from '../transport/walls.js';
import { flowErrors } from './flow-errors.js';
import { FlowFields } from './flow-fields.js';

/** A scalar c in a flow. Every flux counts out of the fluid, and is c times a volume per time. */
export interface ScalarResult {
  /** Its integral over the fluid: c times a volume. */
  readonly total: number;
  /** What diffuses into each body, in the order of the option `bodies`. */
  readonly bodyFluxes: readonly number[];
  /** The Krylov iterations of its own linear solve. */
  readonly iterations: number;
  /** What diffuses and is carried through the boundary of the given name or tag, or through `'all'` of it. */
  boundaryFlux(name: string): number;
  /** Its value. That extends through the cells that a body's surface cuts; deeper inside it is NaN. */
  at(point: readonly number[]): number;
  /** Its distance from an exact solution at the time of the flow, over the true fluid. */
  errors(exact: ScalarField): {
    /** √∫ (c − c_exact)². */
    readonly L2: number;
    /** √∫ |∇c − ∇c_exact|². */
    readonly H1: number;
  };
}

/** The discrete solution behind a result. */
export interface SolvedScalar extends Pick<ScalarResult, 'total' | 'bodyFluxes' | 'iterations'> {
  readonly name: string;
  /** Finite at every node, in the bodies too. */
  readonly nodal: Float64Array;
  /** SOLID for the cells in which it has no meaning. */
  readonly status: Uint8Array;
  /** The nodal velocity that carried it, and what diffuses through each side of the mesh. */
  readonly velocity: Float64Array;
  readonly wallFluxes: ReadonlyMap<number, number>;
  readonly warnings: readonly string[];
}

const scalarsOfFields = new WeakMap<FlowFields, readonly SolvedScalar[]>();

export function attachScalars(fields: FlowFields, scalars: readonly SolvedScalar[]): void {
  scalarsOfFields.set(fields, scalars);
}

export function scalarsOf(fields: FlowFields): readonly SolvedScalar[] {
  return scalarsOfFields.get(fields) ?? [];
}

function boundaryFlux(
  space: TaylorHoodSpace,
  { nodal, velocity, wallFluxes }: SolvedScalar,
  name: string,
): number {
  const sides = new Set<number>();
  for (const { facets } of name === 'all' ? space.boundaries : boundariesNamed(space, name, ['all']))
    for (let at = 0; at < facets.length; at += 2) sides.add(sideOf(space, facets[at], facets[at + 1]));
  return [...sides].reduce(
    (sum, side) => sum + (wallFluxes.get(side) ?? 0),
    carriedThrough(space, sides, velocity, nodal),
  );
}

/** A scalar lies on the nodes of the velocity, so it is measured as the first component of one. */
function scalarErrors(
  fields: FlowFields,
  nodal: Float64Array,
  exact: ScalarField,
): ReturnType<ScalarResult['errors']> {
  const expected = scalarFunction('errors: the exact solution', exact, fields.time);
  const velocity = new Float64Array(fields.velocity.length);
  velocity.set(nodal);
  const { velocityL2, velocityH1 } = flowErrors(
    new FlowFields({ ...fields, velocity, ambient: undefined, pressureIsRelative: false }),
    { velocity: (point) => (point.length === 2 ? [expected(point), 0] : [expected(point), 0, 0]) },
  );
  return { L2: velocityL2, H1: velocityH1 };
}

/** `locate` gives the cells that hold a point, or refuses it. */
export function scalarResult(
  fields: FlowFields,
  name: string,
  locate: (point: readonly number[]) => CellPoint[],
): ScalarResult {
  const scalars = scalarsOf(fields);
  if (scalars.length === 0)
    throw new InputError(
      'invalid-value',
      'This flow carries no scalars. State them in the option scalars of its problem.',
    );
  const names = scalars.map((scalar) => scalar.name);
  const scalar = scalars[names.indexOf(checkChoice('The argument of scalar', name, names))];
  const { nodal, status, total, bodyFluxes, iterations } = scalar;
  return {
    total,
    bodyFluxes,
    iterations,
    boundaryFlux: (boundary) => boundaryFlux(fields.space, scalar, String(boundary)),
    at(point) {
      const place = locate(point).find(({ cell }) => status[cell] !== SOLID);
      return place ? nodalValueAt(fields.space, nodal, place) : Number.NaN;
    },
    errors: (exact) => scalarErrors(fields, nodal, exact),
  };
}
