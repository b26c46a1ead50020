import { displacesPressure, multiplierCount } from '../coupling/immersed-body.js';
import { nodeCoordinates } from '../fem/forms.js';
import { plus } from '../geometry/vectors.js';
import { type BodyResponse, bodyResponses } from './body-results.js';
import { type FieldData, FlowFields } from './flow-fields.js';
import type { SolvedSolid } from './solid-step.js';
import type { StokesSetup } from './stokes-setup.js';

/** What else is known of a solved flow. */
interface Beside extends Partial<Pick<FieldData, 'embedded' | 'density' | 'force' | 'distances'>> {
  readonly solids?: readonly (SolvedSolid | undefined)[];
}

/** Copies a solution out of the arena, with what was left out of its pressure added back. */
export function solvedFields(
  setup: StokesSetup,
  balancing: readonly number[],
  { solids = [], embedded = [], density = 0, force = setup.force, distances }: Beside = {},
): { fields: FlowFields; responses: BodyResponse[] } {
  const { system, solution, time, bodies, background, ambient } = setup;
  const { layout } = system;
  const { space, viscosity } = system.problem;
  const balancingForce = plus(balancing, setup.drive);
  const responses = bodyResponses(setup, balancingForce, embedded).map((response, body) =>
    solids[body] ? { ...response, motion: solids[body].motion } : response,
  );
  // Without a gradient the background is the same everywhere.
  const nodes = setup.gradient.some(Boolean) ? nodeCoordinates(space, 'pressure') : undefined;
  const level = background(new Float64Array(space.dim), 0);
  const fields = new FlowFields({
    time,
    space,
    bodies,
    region: bodies.every(displacesPressure) ? system.region : undefined,
    velocity: solution.slice(0, layout.pressure),
    pressure: solution
      .subarray(layout.pressure, layout.multiplier)
      .map((pressure, node) => pressure + (nodes ? background(nodes, space.dim * node) : level)),
    multipliers: bodies.map((body, index) =>
      solution.subarray(layout.multiplier + layout.bodyMultipliers[index]).slice(0, multiplierCount(body)),
    ),
    motions: responses.map(({ motion }) => motion),
    solids: solids.map((level) => level?.solid),
    embedded,
    density,
    force,
    distances,
    viscosity,
    ambient,
    balancingForce,
    pressureIsRelative: system.pressureIsRelative,
  });
  return { fields, responses };
}
