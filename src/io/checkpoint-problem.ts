import { createHash } from 'node:crypto';
import { isForcing } from '../methods/method.js';
import type { Simulation } from '../problems/simulation.js';
import type { FlexibleShape } from '../solid/elastic/flexible-shape.js';
import { recordOf } from '../support/validate.js';
import type { ScalarEquation } from '../transport/scalar-equation.js';
import { bytesOf } from './checkpoint.js';

/** A short digest of the numbers in some data. Single precision hides the last digits, in which machines may differ. */
function digestOf(...parts: unknown[]): string {
  const hash = createHash('sha256');
  const text = JSON.stringify(parts, (_key, value) => {
    if (!ArrayBuffer.isView(value)) return typeof value === 'number' ? Math.fround(value) : value;
    const numbers = value as Float64Array;
    hash.update(bytesOf(value instanceof Float64Array ? Float32Array.from(numbers) : numbers));
    return numbers.length;
  });
  return hash.update(text).digest('hex').slice(0, 16);
}

function describeFlexible({ structure, state, embedded }: FlexibleShape, coupling: string): string[][] {
  const { mesh, reference, fixed, body } = structure;
  const constants =
    body.kind === 'fibre'
      ? [body.stretching, body.restStretch, body.bending, body.radius]
      : [body.material, body.viscosity];
  return Object.entries({
    shape: digestOf(mesh.coordinates, mesh.cells),
    coupling: embedded ? 'embedded' : coupling,
    'density or mass': String(body.density ?? 'none'),
    material: digestOf(constants),
    clamps: digestOf(fixed),
    start: digestOf(reference, state),
  });
}

/** The levels hold the scalars in their order, so that counts too. */
function describeScalar(
  { name, form, diffusivity, boundary, bodies }: ScalarEquation,
  index: number,
): string[][] {
  const walls = Object.entries(boundary).map(([wall, { kind }]) => `${wall}: ${kind}`);
  return [
    [`scalar number ${index + 1}`, name],
    [`scalars.${name}.form`, form],
    [`scalars.${name}.diffusivity`, typeof diffusivity === 'function' ? 'a function' : String(diffusivity)],
    [`scalars.${name}.boundary`, walls.sort().join('; ')],
    [`scalars.${name}.bodies`, bodies.map((condition) => condition?.kind ?? 'none').join(', ')],
  ];
}

/** What a checkpoint must share with the run that takes it up, by the name of the option. Functions cannot be compared. */
export function describeProblem({ plan, scalars }: Simulation): Record<string, string> {
  const { domain, viscosity, density, gravity, cellSize, start, states, options, thermal } = plan;
  const shapeOf = (mesh: object): unknown[] =>
    [
      'kind',
      'shape',
      'min',
      'max',
      'axes',
      'periodic',
      'coordinates',
      'cells',
      'radii',
      'radius',
      'length',
      'semiAxes',
      'size',
      'height',
      'width',
    ].map((key) => Reflect.get(mesh, key));
  const kinds = Object.entries(recordOf(options.boundary ?? {})).map(
    ([name, condition]) =>
      `${name}: ${typeof condition === 'string' ? condition : Object.keys(condition ?? {})}`,
  );
  return {
    domain: digestOf(shapeOf(domain)),
    cellSize: String(cellSize ?? 'none'),
    viscosity: String(viscosity.constant ?? 'a function'),
    density: String(density || 'none'),
    gravity: gravity.join(', '),
    boundary: kinds.sort().join('; ') || 'none',
    'initial.time': String(start),
    ...(thermal && { 'thermal.kT': String(thermal.kT), 'thermal.seed': String(thermal.seed) }),
    ...(thermal?.table && { 'thermal.table': 'set' }),
    ...(isForcing(plan.method) && {
      method: `${plan.method.name} on the ${plan.method.on}, with a spacing of ${plan.method.spacing}`,
    }),
    ...(plan.phases && {
      'phases.gas': `of density ${plan.phases.gas.density} and viscosity ${plan.phases.gas.viscosity}`,
      'phases.surfaceTension': String(plan.phases.surfaceTension),
      'phases.tracking': plan.phases.tracking,
    }),
    ...Object.fromEntries(scalars.equations.flatMap(describeScalar)),
    'number of bodies': String(states.length),
    ...Object.fromEntries(
      (options.bodies ?? []).flatMap((body, index) => {
        const { position, orientation, coupling, flexible } = states[index];
        if (flexible)
          return describeFlexible(flexible, coupling).map(([name, value]) => [
            `${name} of bodies[${index}]`,
            value,
          ]);
        const weight = body.mass === undefined ? String(body.density ?? 'none') : `a mass of ${body.mass}`;
        return Object.entries({
          shape: digestOf(shapeOf(body.shape), body.radius, Boolean(body.deformation)),
          coupling,
          'density or mass': weight,
          inertia: digestOf(body.inertia, body.centreOfMass),
          start: digestOf(position, orientation, body.initialVelocity, body.initialAngularVelocity),
        }).map(([name, value]) => [`${name} of bodies[${index}]`, value]);
      }),
    ),
  };
}
