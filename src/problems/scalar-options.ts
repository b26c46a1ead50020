import type { RigidState } from '../solid/rigid-body.js';
import { InputError } from '../support/errors.js';
import type { ScalarField } from '../support/field.js';
import {
  checkChoice,
  checkObject,
  checkOptions,
  checkPositive,
  describe,
  invalid,
  isList,
  recordOf,
} from '../support/validate.js';
import type { Condition, ScalarCondition, ScalarEquation } from '../transport/scalar-equation.js';

/** A temperature or a concentration c, for which ∂c/∂t + u·∇c = div(D ∇c) + f. It does not act on the flow. */
export interface ScalarOptions {
  /** D, an area per time. A function must be defined inside the bodies too. */
  diffusivity: ScalarField;
  /** f, in units of c per time. It must be defined a cell deep into the bodies too. Default 0. */
  source?: ScalarField;
  /** In `simulate`, c at the start. Default 0. A function must be defined inside the bodies too. */
  initial?: ScalarField;
  /** By the name or tag of the boundary; `all` covers those not named. Default `{ flux: 0 }`, which also serves at an outflow. */
  boundary?: Readonly<Record<string, ScalarCondition>>;
  /** One condition for all, or one for each. Default `{ flux: 0 }`. Functions must be defined within a cell of the surface. */
  bodies?: ScalarCondition | readonly (ScalarCondition | undefined)[];
  /** Cut cells, or volume penalisation. Default `'sharp'`. */
  form?: 'sharp' | 'penalised';
}

/** What `solveStokes`, `solveNavierStokes` and `simulate` take to solve for heat or mass transfer too. */
export interface TransportOptions {
  /** The scalars that the flow carries, by names of your choice. */
  scalars?: Readonly<Record<string, ScalarOptions>>;
}

/** Files and plots give these names to other fields. */
const RESERVED_NAMES = [
  'velocity',
  'pressure',
  'displacement',
  'speed',
  'vorticity',
  'ux',
  'uy',
  'uz',
  'liquid',
];

const SCALAR_OPTIONS = ['diffusivity', 'source', 'initial', 'boundary', 'bodies', 'form'] as const;

const INSULATED = { flux: 0 };

function checkField(name: string, field: unknown): ScalarField {
  if (typeof field === 'function' || Number.isFinite(field)) return field as ScalarField;
  throw invalid(name, 'a finite number, or a function (point, time) => number', field);
}

function checkCondition(name: string, condition: ScalarCondition): Condition {
  const forms = '{ value }, { flux } or { transfer, value }';
  if (typeof condition !== 'object' || condition === null || isList(condition))
    throw invalid(name, forms, condition);
  const fields: Partial<Record<Condition['kind'], ScalarField>> = condition;
  checkOptions(name, fields, ['value', 'flux', 'transfer']);
  const { value, flux, transfer } = fields;
  if (flux === undefined ? value === undefined : value !== undefined || transfer !== undefined)
    throw invalid(name, `exactly one of ${forms}`, condition);
  if (flux !== undefined) return { name, kind: 'flux', datum: checkField(`${name}.flux`, flux), transfer: 0 };
  const datum = checkField(`${name}.value`, value);
  if (transfer === undefined) return { name, kind: 'value', datum, transfer: 0 };
  if (typeof transfer === 'number' && transfer < 0)
    throw invalid(`${name}.transfer`, 'zero or more', transfer);
  return { name, kind: 'transfer', datum, transfer: checkField(`${name}.transfer`, transfer) };
}

function checkBodies(
  name: string,
  given: ScalarOptions['bodies'],
  states: readonly RigidState[],
): ScalarEquation['bodies'] {
  const listed = Array.isArray(given);
  if (listed && given.length !== states.length)
    throw new InputError(
      'invalid-value',
      `${name} lists ${given.length} conditions for ${states.length} bodies. Give one for each, or a single one without the brackets.`,
    );
  const shared = listed || given === undefined ? undefined : checkCondition(name, given as ScalarCondition);
  return states.map(({ closed, flexible }, body) => {
    const own =
      listed && given[body] !== undefined ? checkCondition(`${name}[${body}]`, given[body]) : shared;
    if (closed) return own ?? checkCondition(name, INSULATED);
    if (!own) return undefined;
    const [cause, remedy] =
      flexible?.structure.body.kind === 'elastic'
        ? ['is filled with fluid in this method', 'Use fullyImplicit()']
        : ['encloses no solid', 'Make it a closed shape'];
    throw new InputError(
      'invalid-value',
      `bodies[${body}] ${cause}, so a scalar passes through it and can have no condition there. ${remedy}, or make ${name} a list with undefined in its place.`,
    );
  });
}

function checkScalar(name: string, options: ScalarOptions, states: readonly RigidState[]): ScalarEquation {
  const owner = `scalars.${name}`;
  if (typeof options !== 'object' && SCALAR_OPTIONS.some((option) => option === name))
    throw new InputError(
      'invalid-value',
      'Each scalar needs a name, as in scalars: { temperature: { diffusivity } }.',
    );
  if (!/^\p{L}[\p{L}\p{N}_]*$/u.test(name) || RESERVED_NAMES.includes(name))
    throw new InputError(
      'invalid-value',
      `A scalar cannot be called ${describe(name)}, since files and plots use its name. Choose a word of letters, digits and underscores, other than ${RESERVED_NAMES.join(', ')}.`,
    );
  checkOptions(owner, options, SCALAR_OPTIONS);
  const { diffusivity, source = 0, initial = 0, form = 'sharp' } = options;
  const boundary = recordOf(options.boundary === undefined ? {} : options.boundary);
  checkObject(`${owner}.boundary`, boundary);
  const walls = Object.entries({ ...boundary, all: boundary.all ?? INSULATED }).filter(
    ([, condition]) => condition !== undefined,
  );
  return {
    name,
    form: checkChoice(`${owner}.form`, form, ['sharp', 'penalised']),
    diffusivity:
      typeof diffusivity === 'function' ? diffusivity : checkPositive(`${owner}.diffusivity`, diffusivity),
    source: checkField(`${owner}.source`, source),
    initial: checkField(`${owner}.initial`, initial),
    boundary: Object.fromEntries(
      walls.map(([wall, condition]) => [wall, checkCondition(`${owner}.boundary.${wall}`, condition)]),
    ),
    bodies: checkBodies(`${owner}.bodies`, options.bodies, states),
  };
}

export function checkScalars(
  { scalars = {} }: TransportOptions,
  states: readonly RigidState[],
): ScalarEquation[] {
  const named = recordOf(scalars);
  checkObject('scalars', named);
  return Object.entries(named).map(([name, options]) => checkScalar(name, options, states));
}
