import type { ImmersedBody } from '../coupling/immersed-body.js';
import { solidLoad } from '../coupling/solid-load.js';
import { valueAt } from '../fem/sampling.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import type { ConditionedBoundary } from '../fluid/boundary-conditions.js';
import { conditionedBoundaries } from '../fluid/boundary-conditions.js';
import { forEachFacet } from '../fluid/boundary-terms.js';
import { addVolumeLoad } from '../fluid/load.js';
import type { Densities } from '../fluid/mass.js';
import { fluidMasses } from '../fluid/mass.js';
import type { Viscosity } from '../fluid/viscosity.js';
import { rigidModeCount, rigidVelocity } from '../geometry/pose.js';
import type { Vector } from '../geometry/vectors.js';
import { inner, plus, times } from '../geometry/vectors.js';
import { BlockOperator } from '../linalg/block-operator.js';
import { clear } from '../linalg/vector.js';
import { combined } from '../methods/backward-differences.js';
import {
  type CarriedPhases,
  carryPhases,
  type PhaseLevel,
  TRACKINGS,
} from '../methods/high-density-ratio.js';
import { Covering } from '../phases/covering.js';
import { Front } from '../phases/front.js';
import { InterfaceForce } from '../phases/interface-force.js';
import { zerosOf } from '../phases/level-set.js';
import { addMomentum, cellDensities, type Fictitious, fillBodies, mixedDensity } from '../phases/mixture.js';
import type { NodeGraph } from '../phases/node-graph.js';
import type { Phases } from '../phases/phase-options.js';
import { liquidShare } from '../phases/profile.js';
import { hasSmallDrop, passages } from '../phases/small-drops.js';
import { InputError } from '../support/errors.js';
import { scalarFunction, vectorFunction } from '../support/field.js';
import { range } from '../support/index-lists.js';
import { deformationVelocity } from './flow-fields.js';
import type { Arrangement, Scene } from './scene.js';
import type { StokesSetup } from './stokes-setup.js';
import { netForce } from './stokes-setup.js';
import type { TimeLevel } from './time-level.js';

/** The interface at the start. */
export function firstPhases(phases: Phases, graph: NodeGraph, bodies: readonly ImmersedBody[]): PhaseLevel {
  const { dim, velocityCount } = graph.space;
  const covering = new Covering(graph, bodies);
  const levelSet = scalarFunction('phases.levelSet', phases.levelSet);
  const given = new Float64Array(velocityCount).map((_, node) =>
    levelSet([...graph.places.subarray(dim * node, dim * (node + 1))]),
  );
  const zeros = zerosOf(covering, given);
  if (zeros.cells.length === 0)
    throw new InputError(
      'invalid-value',
      'phases.levelSet has no zero in the fluid that the mesh resolves. Make it positive in the liquid and negative in the gas, or use smaller cells.',
    );
  const { field, front, volume } = TRACKINGS[phases.tracking].start(
    covering,
    new Front(covering, zeros, given),
  );
  return { field, distances: front.distances, volume };
}

/** Gives the gas its own velocity at the start. Where the two are mixed, that keeps their momentum. */
export function startGas(
  phases: Phases,
  { space, places }: NodeGraph,
  { distances }: PhaseLevel,
  time: number,
  velocity: Float64Array,
): void {
  const { dim, velocityCount } = space;
  if (phases.gas.initialVelocity === undefined) return;
  const ofGas = vectorFunction('phases.gas.initialVelocity', phases.gas.initialVelocity, dim, time);
  for (const [node, distance] of distances.entries()) {
    const share = (phases.gas.density * (1 - liquidShare(distance))) / mixedDensity(phases, distance);
    const own = share > 0 ? ofGas([...places.subarray(dim * node, dim * (node + 1))]) : [];
    for (const [axis, rate] of own.entries())
      velocity[axis * velocityCount + node] += share * (rate - velocity[axis * velocityCount + node]);
  }
}

/** An 'outflow' has one pressure all over, so under gravity the liquid pours through one that is not level. */
function drainWarnings(
  space: TaylorHoodSpace,
  boundaries: readonly ConditionedBoundary[],
  distances: Float64Array,
  gravity: Vector,
): string[] {
  let drains = false;
  forEachFacet(space, boundaries, ['outflow'], 1, ({ field }, cell, _facet, values) => {
    const level = Math.abs(inner(gravity, [...values.normals])) >= 0.99 * Math.hypot(...gravity);
    drains ||= !level && typeof field !== 'function' && valueAt(values, cell, 0, distances) > 0;
  });
  return drains
    ? [
        "The liquid pours out of an 'outflow' that is not level, since that has one pressure at all heights. To hold it, give the boundary its velocity, or the hydrostatic pressure.",
      ]
    : [];
}

const SMALL_DROP =
  'A drop or a bubble has about a cell per radius or less, or a film is as thin. Its pressure and its speed may be wholly wrong, and it may be lost. Use smaller cells.';

/** The two fluids in one step, as the system of that step needs them. */
export class PhaseStep {
  readonly covering: Covering;
  readonly carried: CarriedPhases;
  readonly viscosity: Viscosity;
  readonly densities: Densities;
  private readonly force: InterfaceForce;
  private readonly warnings: string[];
  /** That in a body has the density of the body, so that no ratio of densities makes its motion unstable. `borne` is the load of `force` on it. */
  readonly fictitious: readonly ((Fictitious & { borne: number[] }) | undefined)[];

  constructor(
    { plan, graph, bodies: moving }: Scene,
    private readonly arrangement: Arrangement,
    levels: readonly TimeLevel[],
  ) {
    const { space, bodies, own } = arrangement;
    const phases = plan.phases as Phases;
    this.covering = new Covering(graph, bodies);
    const boundaries = conditionedBoundaries(space, plan.options.boundary ?? {}, own.time);
    this.carried = carryPhases(phases, this.covering, levels[0].phases as PhaseLevel, {
      flows: levels,
      dt: own.dt,
      boundaries,
    });
    const { densities, velocities, viscosity, front } = this.carried;
    this.force = new InterfaceForce(front, phases, plan.gravity);
    this.fictitious = bodies.map((body, index) =>
      body.state.embedded
        ? {
            density: moving[index].mass / moving[index].volume,
            borne: [
              ...solidLoad(space, { ...body, solid: this.covering.solids[index] }, this.force.at).subarray(
                0,
                rigidModeCount(space.dim),
              ),
            ],
            velocityAt: (point) =>
              plus(
                rigidVelocity(own.motions[index], plus(point, body.pose.position, -1)),
                deformationVelocity(body, point),
              ),
          }
        : undefined,
    );
    fillBodies(this.covering, this.fictitious, densities, velocities[0]);
    this.viscosity = viscosity;
    this.densities = cellDensities(graph, densities, plan.density);
    this.warnings = drainWarnings(space, boundaries, front.distances, plan.gravity);
    const signs = passages(space, boundaries, levels[0].velocity);
    // One that is lost in this step shows only at its start.
    if (
      [front, levels[0].phases as PhaseLevel].some(({ distances }) =>
        hasSmallDrop(this.covering, distances, signs),
      )
    )
      this.warnings.push(SMALL_DROP);
  }

  get level(): PhaseLevel {
    const { field, front, volume } = this.carried;
    return { field, distances: front.distances, volume };
  }

  /** Adds gravity and surface tension to the load. Returns their sum over the true fluid. */
  addForces({ load, system, warnings }: StokesSetup): number[] {
    const before = netForce(system, load);
    addVolumeLoad(system.trueFluid, this.force.at, load);
    this.force.relieve(system.pressurePenaltyBlocks, load.subarray(system.layout.pressure));
    warnings.push(...this.warnings);
    return this.fictitious.reduce(
      (sum, own) => (own ? plus(sum, own.borne, -1) : sum),
      netForce(system, load).map(({ net }, axis) => net - before[axis].net),
    );
  }

  /** Adds the momentum of the earlier levels to the load. That of the cut cells is in `forcing`, which this clears. */
  addEarlierMomentum({ workspace, load, system: { trueFluid } }: StokesSetup, forcing: Float64Array): void {
    const { dim, velocityCount } = trueFluid.space;
    const cut = fluidMasses({ ...trueFluid, wholeCells: range(0) }, 1, this.densities);
    new BlockOperator(workspace, velocityCount, cut).addProduct(1, forcing, load, dim);
    clear(forcing);
    const { densities, velocities } = this.carried;
    const weights = times(-1, this.arrangement.own.differences.rate.slice(1));
    addMomentum(this.covering.graph, trueFluid.wholeCells, densities, combined(weights, velocities), load);
  }
}
