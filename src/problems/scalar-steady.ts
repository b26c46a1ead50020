import type { TaylorHoodSpace } from '../fem/space.js';
import { diameterOf, measureFacets } from '../geometry/facets.js';
import { inner } from '../geometry/vectors.js';
import type { SolverSettings } from '../methods/fully-implicit.js';
import type { RigidState } from '../solid/rigid-body.js';
import { InputError } from '../support/errors.js';
import { recordOf } from '../support/validate.js';
import { conditionedWalls, diffusivityAt, type ScalarEquation } from '../transport/scalar-equation.js';
import type { FlowFields } from './flow-fields.js';
import type { Monitor } from './progress.js';
import { checkScalars, type TransportOptions } from './scalar-options.js';
import { attachScalars, type SolvedScalar } from './scalar-result.js';
import { ScalarSystem, unanchored } from './scalar-system.js';

/** A body whose surface moves across itself at more than this share of its speed, and at more than this Péclet number, is not steady. */
const [NOTABLE_SHARE, NOTABLE_PECLET] = [0.1, 0.01];

/** Refuses what can be known to be wrong before the flow is solved. */
export function checkSteadyScalars(
  options: TransportOptions,
  space: TaylorHoodSpace,
  states: readonly RigidState[],
): ScalarEquation[] {
  const equations = checkScalars(options, states);
  for (const equation of equations) {
    if (recordOf(options.scalars)?.[equation.name].initial !== undefined)
      throw new InputError(
        'invalid-value',
        `scalars.${equation.name}.initial has no effect on a steady problem. Leave it out, or use simulate.`,
      );
    const conditions = [
      ...conditionedWalls(space, equation).map(({ condition }) => condition),
      ...equation.bodies,
    ];
    if (conditions.every((condition) => !condition || condition.kind === 'flux')) throw unanchored(equation);
  }
  return equations;
}

/** A steady problem keeps a body in place whatever its motion, so the fluid that it should push aside passes through it. */
function motionWarnings(fields: FlowFields, equation: ScalarEquation): string[] {
  const { dim } = fields.space;
  const diffusivity = diffusivityAt(equation, dim, fields.time);
  return fields.bodies.flatMap(({ surface }, body) => {
    if (!equation.bodies[body]) return [];
    const { centroids, normals, areas } = measureFacets(surface.mesh);
    let [area, across, along] = [0, 0, 0];
    for (const [facet, weight] of areas.entries()) {
      const [centroid, normal] = [centroids, normals].map((list) => [
        ...list.subarray(dim * facet, dim * (facet + 1)),
      ]);
      const velocity = fields.rigidVelocityAt(body, centroid);
      area += weight;
      across += weight * Math.abs(inner(velocity, normal));
      along += weight * Math.hypot(...velocity);
    }
    const peclet = ((across / area) * diameterOf(surface.bounds)) / diffusivity.at(centroids, 0);
    return across > NOTABLE_SHARE * along && peclet > NOTABLE_PECLET
      ? `bodies[${body}] moves, so scalars.${equation.name} is not steady in this frame. State the problem in the frame of the body, or use simulate.`
      : [];
  });
}

/** Solves for the scalars that a steady flow carries, and attaches them to it. Returns any warnings. */
export async function solveSteadyScalars(
  fields: FlowFields,
  equations: readonly ScalarEquation[],
  settings: SolverSettings,
  monitor: Monitor,
): Promise<string[]> {
  const onIteration = (iteration: number, residual: number): Promise<void> =>
    monitor.report({ stage: 'solve', fraction: 0, iteration, residual });
  const scalars: SolvedScalar[] = [];
  for (const equation of equations)
    scalars.push(await new ScalarSystem(equation, fields).solve(fields, { settings, onIteration }));
  attachScalars(fields, scalars);
  return equations.flatMap((equation, at) => [...motionWarnings(fields, equation), ...scalars[at].warnings]);
}
