import type { Boundary, TaylorHoodSpace } from '../fem/space.js';
import { InputError } from '../support/errors.js';
import { type VectorField, type VectorFunction, vectorFunction } from '../support/field.js';
import {
  checkChoice,
  checkObject,
  checkOptions,
  describe,
  invalid,
  isList,
  suggestion,
} from '../support/validate.js';

/**
 * `{ traction }` gives σn, with σ = −pI + 2μD and n pointing out of the domain.
 * `'outflow'` is the do-nothing condition μ ∂u/∂n − pn = 0, which lets Poiseuille flow leave undisturbed.
 */
export type BoundaryCondition =
  { velocity: VectorField } | { traction: VectorField } | 'no-slip' | 'free-slip' | 'outflow';

/** Conditions by the name of the boundary. `all` covers those not named; the default is `'no-slip'`. */
export type BoundaryConditions = Readonly<Record<string, BoundaryCondition>>;

/** A boundary with its checked condition. `value` is zero unless the condition gives one. */
export interface ConditionedBoundary extends Boundary {
  readonly kind: 'velocity' | 'traction' | 'no-slip' | 'free-slip' | 'outflow';
  readonly value: VectorFunction;
}

function checkCondition(
  name: string,
  condition: BoundaryCondition,
  dim: number,
): Omit<ConditionedBoundary, keyof Boundary> {
  if (typeof condition === 'string') {
    const zero = Array<number>(dim).fill(0);
    return { kind: checkChoice(name, condition, ['no-slip', 'free-slip', 'outflow']), value: () => zero };
  }
  const forms = "{ velocity }, { traction }, 'no-slip', 'free-slip' or 'outflow'";
  if (typeof condition !== 'object' || condition === null || isList(condition))
    throw invalid(name, forms, condition);
  const fields: { velocity?: VectorField; traction?: VectorField } = condition;
  checkOptions(name, fields, ['velocity', 'traction']);
  const given = (['velocity', 'traction'] as const).filter((key) => fields[key] !== undefined);
  if (given.length !== 1) throw invalid(name, `exactly one of ${forms}`, condition);
  const [kind] = given;
  return { kind, value: vectorFunction(`${name}.${kind}`, fields[kind] as VectorField, dim) };
}

export function conditionedBoundaries(
  space: TaylorHoodSpace,
  conditions: BoundaryConditions,
): ConditionedBoundary[] {
  checkObject('boundary', conditions);
  const names = [...space.boundaries.map(({ name }) => name), 'all'];
  const checked = new Map<string, Omit<ConditionedBoundary, keyof Boundary>>();
  for (const [name, condition] of Object.entries(conditions)) {
    if (!names.includes(name)) {
      const periodic = space.periods.some((period) => period > 0)
        ? ' A periodic axis has no boundaries.'
        : '';
      throw new InputError(
        'unknown-boundary',
        `The domain has no boundary ${describe(name)}. ${suggestion(name, names)}${periodic}`,
      );
    }
    if (condition !== undefined) checked.set(name, checkCondition(`boundary.${name}`, condition, space.dim));
  }
  const otherwise = checked.get('all') ?? checkCondition('boundary.all', 'no-slip', space.dim);
  return space.boundaries.map((boundary) => ({ ...boundary, ...(checked.get(boundary.name) ?? otherwise) }));
}
