import type { ImmersedBody } from '../coupling/immersed-body.js';
import { gapWarnings, NARROW_GAP, namesOf } from '../coupling/resolution.js';
import { type FieldName, greatest, wholeOf } from '../fem/part.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import { markNodes } from '../fluid/fluid-region.js';
import { diameterOf } from '../geometry/facets.js';
import type { Vector } from '../geometry/vectors.js';
import { largestOf } from '../linalg/vector.js';
import { AXIS_NAMES } from '../mesh/grid.js';
import { isForcing } from '../methods/method.js';
import { samePlacement } from '../solid/body-dynamics.js';
import { type LayerSetting, layerThicknesses } from './boundary-layers.js';
import type { FlowFields } from './flow-fields.js';
import { leakShare, mayLeak } from './leakage.js';
import { sparseNodeWarnings } from './method-warnings.js';
import { surfacesAt } from './scene.js';
import type { Plan } from './simulation-options.js';
import type { History } from './time-level.js';

// What only a solved flow shows to be unresolved.

/** In cells. Quadratic elements hold no layer that displaces less than an eighth of a cell, and the error grows quickly near that. */
const THINNEST_LAYER = 0.2;

/** A layer counts if the fluid slips over it at this share of the greatest speed in the flow. */
const NOTABLE_SLIP = 0.15;

/** The share of the flow at a body that may pass through it. */
const NOTABLE_LEAK = 0.1;

/** A problem, and what a run adds to it. `noise` is about the speed of the thermal motion in cells of a size. */
interface Setting extends Partial<Omit<LayerSetting, 'stillSpeed'>> {
  readonly density?: number;
  readonly noise?: LayerSetting['stillSpeed'];
  /** Whether a leak through a body goes without saying. */
  readonly porous?: (body: ImmersedBody) => boolean;
}

/** Over all the ranks, the widest range of any component of a field, and its greatest size. Cut cells reach into the bodies, and do not count. */
function spreadOf(fields: FlowFields, name: FieldName): { range: number; size: number } {
  const { space, region, [name]: field } = fields;
  const counted = markNodes(space, name, region.wholeCells, 1);
  let [range, size] = [0, 0];
  for (let first = 0; first < field.length; first += counted.length) {
    let [least, most] = [Infinity, -Infinity];
    for (let node = 0; node < counted.length; node++) {
      if (!counted[node]) continue;
      least = Math.min(least, field[first + node]);
      most = Math.max(most, field[first + node]);
    }
    const [up, down] = [greatest(space, most), greatest(space, -least)];
    [range, size] = [Math.max(range, up + down), Math.max(size, up, down)];
  }
  return { range, size };
}

/** The longest side of a cell of a grid. For any other mesh, a bound on it. */
function largestCell(space: TaylorHoodSpace): number {
  const { mesh, bounds } = wholeOf(space);
  if (mesh.kind !== 'grid') return diameterOf(bounds);
  return Math.max(...mesh.axes.map((planes) => largestOf(planes.subarray(1).map((x, at) => x - planes[at]))));
}

/** About leaks and boundary layers. All the ranks must ask together. */
export function flowWarnings(fields: FlowFields, setting: Setting): string[] {
  const {
    boundary,
    density = 0,
    age = Infinity,
    before,
    densityAt = () => density,
    noise = () => 0,
  } = setting;
  const { space, bodies, viscosity } = fields;
  const barriers = [...bodies.keys()].filter(
    (body) => mayLeak(bodies[body]) && !setting.porous?.(bodies[body]),
  );
  if (density === 0 && barriers.length === 0) return [];
  const { range: speed, size: fastest } = spreadOf(fields, 'velocity');
  const rounding = 1e-4 * fastest;
  const stress = fields.flexible.reduce(
    (sum, own) => sum + Math.abs(own?.jump ?? 0),
    spreadOf(fields, 'pressure').range,
  );
  const warnings: string[] = [];

  // The speed that the stresses would cause in a cell if nothing balanced them. Beside it, a fluid at rest has small currents.
  const driven = (size: number, mu: number): number => (stress * size) / (mu + density * speed * size);
  // A jump in pressure drives a leak of about a hundredth of that. A tenth as much is as good as sealed.
  const stillLeak = (size: number, mu: number): number =>
    rounding + noise(size, mu) + 1e-3 * driven(size, mu);
  const leaking = barriers.filter((body) => leakShare(fields, body, stillLeak) > NOTABLE_LEAK);
  if (leaking.length > 0)
    warnings.push(
      `${namesOf(leaking)} leaks: a notable share of the flow at it passes through it, and leakage(${leaking[0]}) tells how much. ` +
        "That falls only in proportion to the cell size. Use smaller cells around it, or a solid three cells thick with the default method and the 'sharp' coupling.",
    );
  if (density === 0) return warnings;

  // Most flows are too viscous to have a thin layer anywhere, which is quicker to see.
  const widest = largestCell(space);
  const rate = Math.max(1 / (before?.dt ?? age), (space.dim * speed) / widest);
  if (Math.sqrt((viscosity.constant ?? 0) / (density * rate)) >= THINNEST_LAYER * widest) return warnings;

  const stillSpeed = (size: number, mu: number): number =>
    NOTABLE_SLIP * speed + rounding + 10 * noise(size, mu) + 1e-6 * driven(size, mu);
  const layers = layerThicknesses(fields, { boundary, age, before, densityAt, stillSpeed });
  const thin = (where: string): string =>
    `${where} a boundary layer thinner than a fifth of a cell, which the mesh makes thicker. Friction, added mass and separation may be wrong by ten percent or more.`;
  const unresolved = [...bodies.keys()].filter((body) => layers.bodies[body] < THINNEST_LAYER);
  if (unresolved.length > 0)
    warnings.push(`${thin(`${namesOf(unresolved)} has`)} Use smaller cells around it.`);
  if (layers.walls.some((thickness) => thickness < THINNEST_LAYER))
    warnings.push(
      `${thin('A wall has')} Use thinner cells at it, or 'free-slip' if its friction does not matter.`,
    );
  return warnings;
}

/** In an ambient flow that differs across a period, the images of a body should move relative to it. */
function slidingWarnings({ ambient, space, bodies }: FlowFields): string[] {
  const axis = space.periods.findIndex(
    (period, k) => period > 0 && ambient?.gradient.some((row) => row[k] !== 0),
  );
  return axis >= 0 && bodies.length > 0
    ? [
        `The ambient flow varies along ${AXIS_NAMES[axis]}, which is periodic, but the periodic images of the bodies do not slide with it. ` +
          'So the run is not that of a sheared suspension, and depends on which image names each body. Put walls across that axis.',
      ]
    : [];
}

/** The warnings of a state: those of its step, and those of its flow and of where the step has left the bodies. */
export function runWarnings(
  { options, start, thermal, phases, dim, density, method }: Plan,
  fields: FlowFields,
  { levels: [level, last] }: History,
  ofStep: readonly string[],
): string[] {
  const { space, bodies } = fields;
  const densityAt = (point: Vector): number => {
    const place = phases && space.locateAny(point);
    return place ? phases.gas.density + (density - phases.gas.density) * fields.liquidShare(place) : density;
  };
  const setting: Setting = {
    boundary: options.boundary,
    density,
    age: level.time - start,
    before: last && { velocity: last.velocity, dt: level.time - last.time },
    densityAt,
    // Forcing at points holds the fluid in a solid only on the whole, and sparse nodes have a warning of their own.
    porous: (body) =>
      (isForcing(method) && body.state.closed) || sparseNodeWarnings(method, [body]).length > 0,
    // Each of the shortest waves has the energy kT/2. Without inertia, friction over a step takes the place of mass.
    noise: (size, mu) =>
      Math.sqrt(((thermal?.kT ?? 0) * (5 / size) ** dim) / (density || (10 * mu * level.dt) / size ** 2)),
  };
  const moved = bodies.some(({ state }, body) => state.flexible || !samePlacement(state, level.bodies[body]));
  return [
    ...ofStep,
    ...(moved && !ofStep.some((warning) => warning.endsWith(NARROW_GAP))
      ? gapWarnings(space, surfacesAt(bodies, level.bodies))
      : []),
    ...flowWarnings(fields, setting),
    ...slidingWarnings(fields),
  ];
}
