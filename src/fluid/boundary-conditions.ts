import { ownsCell, totals } from '../fem/part.js';
import { type Boundary, boundariesNamed, type TaylorHoodSpace } from '../fem/space.js';
import { InputError } from '../support/errors.js';
import {
  type ScalarField,
  scalarFunction,
  type VectorField,
  type VectorFunction,
  vectorFunction,
} from '../support/field.js';
import {
  checkChoice,
  checkObject,
  checkOptions,
  describe,
  invalid,
  isList,
  recordOf,
} from '../support/validate.js';

/**
 * What holds on a boundary: a given velocity, pressure or traction, or one of these.
 * - `'no-slip'`: the velocity is zero.
 * - `'free-slip'`: nothing flows through it, and it bears no shear.
 * - `'outflow'`: the same as `{ pressure: 0 }`.
 */
export type BoundaryCondition =
  | {
      /** The velocity of the fluid there, a length per time. */
      velocity: VectorField;
    }
  | {
      /** P in μ ∂u/∂n − pn = −Pn, with n out of the domain. Poiseuille flow satisfies it, entering or leaving. */
      pressure: ScalarField;
    }
  | {
      /** σn, a force per area, with σ = −pI + 2μD and n out of the domain. */
      traction: VectorField;
    }
  | 'no-slip'
  | 'free-slip'
  | 'outflow';

/**
 * Conditions by the name or tag of the boundary. Where named boundaries overlap, the smaller wins. `all` covers those
 * not named; the default is `'no-slip'`.
 */
export type BoundaryConditions = Readonly<Record<string, BoundaryCondition>>;

/** Facets with their checked condition. `value` and `pressure` are zero unless the condition gives them, as its `field`. */
export interface ConditionedBoundary extends Pick<Boundary, 'facets'> {
  readonly kind: 'velocity' | 'traction' | 'no-slip' | 'free-slip' | 'outflow';
  readonly value: VectorFunction;
  readonly pressure: (point: number[]) => number;
  readonly field?: VectorField | ScalarField;
}

function checkCondition(
  name: string,
  condition: BoundaryCondition,
  dim: number,
  time: number,
): Omit<ConditionedBoundary, 'facets'> {
  const zero = Array<number>(dim).fill(0);
  const nothing = { value: () => zero, pressure: () => 0 };
  if (typeof condition === 'string')
    return { ...nothing, kind: checkChoice(name, condition, ['no-slip', 'free-slip', 'outflow']) };
  const forms = "{ velocity }, { pressure }, { traction }, 'no-slip', 'free-slip' or 'outflow'";
  if (typeof condition !== 'object' || condition === null || isList(condition))
    throw invalid(name, forms, condition);
  const fields: { velocity?: VectorField; pressure?: ScalarField; traction?: VectorField } = condition;
  const keys = ['velocity', 'pressure', 'traction'] as const;
  checkOptions(name, fields, keys);
  const given = keys.filter((key) => fields[key] !== undefined);
  if (given.length !== 1) throw invalid(name, `exactly one of ${forms}`, condition);
  const [kind] = given;
  const [label, field] = [`${name}.${kind}`, fields[kind]];
  return kind === 'pressure'
    ? { ...nothing, field, kind: 'outflow', pressure: scalarFunction(label, field as ScalarField, time) }
    : { ...nothing, field, kind, value: vectorFunction(label, field as VectorField, dim, time) };
}

export function conditionedBoundaries(
  space: TaylorHoodSpace,
  given: BoundaryConditions,
  time = 0,
): ConditionedBoundary[] {
  checkObject('boundary', given);
  const conditions = recordOf(given);
  const named: (ConditionedBoundary & { count: number })[] = [];
  for (const [name, condition] of Object.entries(conditions)) {
    if (name === 'all') continue;
    const parts = boundariesNamed(space, name, ['all']);
    if (condition === undefined) continue;
    if (parts.some(({ inside }) => inside)) {
      throw new InputError(
        'unknown-boundary',
        `Part of the group ${describe(name)} lies inside the fluid, where no condition can be set. Give a baffle some thickness, or make it a body.`,
      );
    }
    const checked = checkCondition(`boundary.${name}`, condition, space.dim, time);
    named.push(
      ...parts.map(({ facets, wholeCount }) => ({
        facets,
        count: wholeCount ?? facets.length / 2,
        ...checked,
      })),
    );
  }
  const otherwise = checkCondition('boundary.all', conditions.all ?? 'no-slip', space.dim, time);
  const claimed = new Set<number>();
  const unclaimed = (facets: Int32Array): Int32Array => {
    const kept: number[] = [];
    for (let at = 0; at < facets.length; at += 2) {
      const side = facets[at] * space.element.facets.length + facets[at + 1];
      if (!claimed.has(side)) kept.push(facets[at], facets[at + 1]);
      claimed.add(side);
    }
    return Int32Array.from(kept);
  };
  const all = [
    ...named.sort((first, second) => first.count - second.count),
    ...space.boundaries.map(({ facets }) => ({ facets, ...otherwise })),
  ].map((boundary) => ({ ...boundary, facets: unclaimed(boundary.facets) }));
  // Each rank has the same list, though it may hold no facet of a boundary.
  const lengths = totals(
    space,
    all.map(({ facets }) => facets.length),
  );
  return all.filter((_, index) => lengths[index] > 0);
}

/** Without the facets of a halo, for sums over the boundaries. */
export function ownBoundaries(
  space: TaylorHoodSpace,
  boundaries: readonly ConditionedBoundary[],
): readonly ConditionedBoundary[] {
  if (!space.part) return boundaries;
  return boundaries.map(({ facets, ...condition }) => ({
    ...condition,
    facets: facets.filter((_, at) => ownsCell(space, facets[at - (at % 2)])),
  }));
}
