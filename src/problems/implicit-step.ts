import { pathsAround } from '../coupling/following.js';
import { type ImmersedBody, multiplierCount } from '../coupling/immersed-body.js';
import { nodalVelocity } from '../fem/sampling.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import { conditionedBoundaries } from '../fluid/boundary-conditions.js';
import type { CellFlow } from '../fluid/cell-flow.js';
import { extendIntoSolids } from '../fluid/extension.js';
import { FluidRegion, SOLID } from '../fluid/fluid-region.js';
import { GradientJumps } from '../fluid/gradient-jumps.js';
import { cellMasses } from '../fluid/mass.js';
import { velocityConstraints } from '../fluid/velocity-constraints.js';
import { viscosityOf } from '../fluid/viscosity.js';
import { plus, times, type Vector } from '../geometry/vectors.js';
import { Workspace, withWorkspace, withWorkspaceAsync } from '../kernels/arena.js';
import { Reuse } from '../kernels/reuse.js';
import { BlockOperator } from '../linalg/block-operator.js';
import type { KrylovOptions } from '../linalg/krylov.js';
import { axpy, dot, norm, sumOf } from '../linalg/vector.js';
import {
  alongPaths,
  backwardDifferences,
  combined,
  type Differences,
} from '../methods/backward-differences.js';
import { FullyImplicitSolver, type SolveReport } from '../methods/fully-implicit.js';
import { MomentumPreconditioner } from '../methods/momentum-preconditioner.js';
import { MomentumTerms } from '../methods/momentum-terms.js';
import { checkHeld, isAnchored, isUnwalled } from '../methods/null-modes.js';
import { StokesSystem } from '../methods/stokes-system.js';
import { BodyInertia } from '../solid/body-dynamics.js';
import { bodyState } from '../solid/moving-body.js';
import { poseOf } from '../solid/placement.js';
import { vectorFunction } from '../support/field.js';
import { joined } from '../support/index-lists.js';
import type { BodyResponse } from './body-results.js';
import { BodyStep } from './body-step.js';
import type { FlowFields } from './flow-fields.js';
import { Obstacle, Scene } from './scene.js';
import type { Plan } from './simulation-options.js';
import { solvedFields } from './solved-fields.js';
import { type Conditions, loadSystem, type StokesSetup } from './stokes-setup.js';
import type { History, TimeLevel } from './time-level.js';

/** The first steps are Euler's, which costs no order, so that BDF2 never reaches back across an impulsive start. */
const EULER_STEPS = 2;

/** A step whose forecast is already this near, beside the size of the flow, needs fewer digits. */
const RESIDUAL_FLOOR = 1e-4;

const ROUGH_RTOL = 1e-3;

/** One step as it was solved. */
export interface Step {
  readonly history: History;
  readonly fields: FlowFields;
  readonly responses: readonly BodyResponse[];
  readonly bodies: BodyStep;
  readonly differences: Differences;
  readonly report: SolveReport & { readonly unknowns: number; readonly warnings: readonly string[] };
  readonly fluidEnergy: number;
  readonly courant: number;
  /** The root mean squares of the nodal velocities, and of their departure from the forecast. */
  readonly speed: number;
  readonly surprise: number;
}

/** A system with its solver, which last for as long as the bodies stay where they are. */
interface Stage {
  readonly key: readonly unknown[];
  readonly workspace: Workspace;
  readonly solver: FullyImplicitSolver;
  readonly preconditioner: MomentumPreconditioner;
  /** ∫ u·v over the true fluid. */
  readonly mass: BlockOperator;
}

/**
 * The fully implicit method in time. The bodies are put where a forecast has them, and convection is linearised about
 * one; both are of second order. Then one solve gives the flow, the multipliers and the motions, which correct the places.
 */
export class ImplicitStepper {
  readonly scene: Scene;
  private readonly plan: Plan;
  private readonly reuse = new Reuse();
  private stage: Stage | undefined;
  private jumps: { space: TaylorHoodSpace; faces: GradientJumps } | undefined;

  constructor(plan: Plan) {
    this.plan = plan;
    this.scene = new Scene(plan);
  }

  /** The history at the start. */
  begin(): History {
    const { scene } = this;
    const { start: time, dt, dim, states: given, options } = this.plan;
    const space = scene.spaceOf(scene.firstGrid);
    const deformations = scene.bodies.map((body) => body.deformationAt(time, dt));
    const initial = scene.bodies.map((body, index) => bodyState(given[index], body.initialMotion()));
    const states = scene.bodies.map((body, index) => body.stateAt(time, initial, index, deformations[index]));
    scene.checkStart(states);
    const { bodies, fitted } = scene.immerse(space, states, deformations);
    const region = new FluidRegion(
      space,
      bodies.map(({ solid }) => solid),
    );
    const field = vectorFunction(
      'initial.velocity',
      options.initial?.velocity ?? Array(dim).fill(0),
      dim,
      time,
    );
    const velocity = nodalVelocity(space, joined(region.wholeCells, region.cutCells), field);
    extendIntoSolids(region, 'velocity', velocity);
    const levels = states.map(({ position, orientation, prescribed }, index) => {
      const body = scene.bodies[index];
      const motion = body.initialMotion().map((rate, mode) => prescribed[mode] ?? rate);
      const momentum = new BodyInertia(
        body.massAt(deformations[index]),
        poseOf(states[index]).rotation,
      ).momentum(motion);
      const placement = { position, orientation };
      return {
        ...placement,
        immersed: placement,
        motion,
        momentum,
        fitted: fitted[index],
        multipliers: new Float64Array(0),
      };
    });
    return {
      steps: 0,
      grid: scene.firstGrid,
      levels: [{ time, dt: 0, velocity, pressure: new Float64Array(space.pressureCount), bodies: levels }],
    };
  }

  /** One step, to `time`. The bodies go where the given `motions` put them, by default those that are forecast. */
  async step(
    before: History,
    time: number,
    dt: number,
    onIteration: KrylovOptions['onIteration'],
    motions?: readonly Vector[],
  ): Promise<Step> {
    const { scene } = this;
    const { density, gravity, options } = this.plan;
    const differences = backwardDifferences(dt, before.steps < EULER_STEPS ? undefined : before.levels[0].dt);
    const depth = differences.forecast.length;
    const own = new BodyStep(scene.bodies, before.levels.slice(0, depth), differences, { time, dt }, motions);
    const history = scene.following(before, own.states);
    const levels = history.levels.slice(0, depth);
    const space = scene.spaceOf(history.grid);
    const { bodies, fitted } = scene.immerse(space, own.states, own.deformations, levels[0].bodies);
    const boundaries = conditionedBoundaries(space, options.boundary ?? {}, time);
    const conditions = { time, boundaries, constraints: velocityConstraints(space, boundaries), bodies };
    const { solver, preconditioner, mass } = this.stageFor(space, conditions, density * differences.rate[0]);
    const { system } = solver;
    const { layout, trueFluid } = system;

    return withWorkspaceAsync(async (workspace) => {
      const setup = loadSystem(workspace, system, conditions, options);
      const { load, solution } = setup;
      const balancing = this.balancingForce(system, bodies);
      const { block, loads } = own.terms(
        scene.links.at(time, space, bodies),
        gravity,
        plus(balancing, gravity, -density),
        density > 0,
      );
      axpy(1, workspace.float64(loads), load.subarray(layout.motion));

      const paths = pathsAround(
        space,
        (cell) => trueFluid.status[cell] === SOLID,
        bodies,
        density > 0 ? own.trails(bodies, dt) : [],
      );
      const { velocities, frame } = alongPaths(
        space,
        paths,
        differences.rate,
        levels.map(({ velocity }) => velocity),
      );
      writeGuess(setup, combined(differences.forecast, velocities), levels[0], own.motions);
      if (density > 0) {
        const forcing = workspace.float64(combined(times(-density, differences.rate.slice(1)), velocities));
        if (balancing.some(Boolean))
          for (let at = 0; at < forcing.length; at++)
            forcing[at] += balancing[Math.floor(at / space.velocityCount)];
        mass.addProduct(1, forcing, load, space.dim);
      }
      if (!Number.isFinite(norm(load) + norm(solution)))
        throw new Obstacle('blow-up', 'the flow grows without bound');

      const moving = paths.cells.size > 0 ? { velocity: frame, cells: paths.cells } : undefined;
      const skew = bodies.every(({ state }) => state.closed && !state.slip);
      const solveAbout = (
        velocity: Float64Array,
        rtol?: number,
      ): Promise<SolveReport & { flow?: CellFlow }> =>
        withWorkspaceAsync(async (scratch) => {
          if (this.jumps?.space !== space) this.jumps = { space, faces: new GradientJumps(space) };
          const terms =
            density > 0
              ? new MomentumTerms(scratch, system, {
                  density,
                  velocity,
                  frame: moving,
                  jumps: this.jumps.faces,
                  skew,
                })
              : undefined;
          solver.extend(scratch, preconditioner.extension(scratch, block, terms && { terms, density }));
          const whole = scratch.float64(load);
          terms?.addLoad(whole);
          return {
            ...(await solver.solve(whole, solution, onIteration, { rtol, floor: RESIDUAL_FLOOR })),
            flow: terms?.flow,
          };
        });
      // The initial flow may pass through the bodies. A rough step without convection gives one that does not.
      if (density > 0 && history.steps === 0 && bodies.length > 0) await solveAbout(frame, ROUGH_RTOL);
      const forecast = solution.slice(0, layout.pressure);
      const { flow, ...report } = await solveAbout(forecast);

      const { fields, responses } = solvedFields(setup, report.balancingForce);
      const level: TimeLevel = {
        time,
        dt,
        ...extendedFields(system, fields, solution),
        bodies: fields.motions.map((motion, body) => ({
          ...own.placement(body, motion),
          immersed: { position: own.states[body].position, orientation: own.states[body].orientation },
          motion,
          momentum: own.inertias[body].momentum(motion),
          fitted: fitted[body],
          multipliers: fields.multipliers[body],
        })),
      };
      return {
        history: { ...history, steps: history.steps + 1, levels: [level, history.levels[0]] },
        fields,
        responses,
        bodies: own,
        differences,
        report: {
          ...report,
          unknowns: system.size,
          warnings: [...scene.warnings(space, bodies), ...setup.warnings],
        },
        courant: dt * (flow?.crossings.reduce((most, rate) => Math.max(most, rate)) ?? 0),
        ...measureVelocity(solution.subarray(0, layout.pressure), forecast, mass, space.dim, density),
      };
    });
  }

  release(): void {
    this.stage?.workspace.release();
    this.stage = undefined;
    this.reuse.release();
  }

  private stageFor(
    space: TaylorHoodSpace,
    { time, boundaries, constraints, bodies }: Conditions,
    inertia: number,
  ): Stage {
    const { options, dim, settings } = this.plan;
    const viscosity = viscosityOf(options.viscosity, dim, time);
    const free = bodies.map(({ state }) => state.prescribed.map((rate) => rate === undefined));
    const key = [
      space,
      inertia,
      viscosity.constant ?? viscosity,
      String(free),
      ...bodies.map(({ constraint }) => constraint),
    ];
    if (this.stage?.key.every((part, at) => part === key[at])) return this.stage;
    if (inertia === 0)
      checkHeld(
        space,
        boundaries,
        bodies.map(({ state }) => state),
      );
    this.stage?.workspace.release();
    this.stage = undefined;
    const workspace = new Workspace();
    try {
      const { reuse } = this;
      reuse.sweep();
      const holdMean = options.ambient !== undefined;
      const system = new StokesSystem(workspace, {
        space,
        viscosity,
        boundaries,
        constraints,
        bodies,
        holdMean,
        inertia,
        extended: true,
        reuse,
      });
      const solver = new FullyImplicitSolver(workspace, system, settings);
      const mass = new BlockOperator(
        workspace,
        space.velocityCount,
        inertia > 0 ? cellMasses(system.trueFluid, 'velocity', () => 1) : [],
      );
      this.stage = {
        key,
        workspace,
        solver,
        mass,
        preconditioner: new MomentumPreconditioner(workspace, system, solver.blocks),
      };
      return this.stage;
    } catch (error) {
      workspace.release();
      throw error;
    }
  }

  /** Along a period without walls, the mean pressure gradient that bears the weight of the bodies, as a force per volume. */
  private balancingForce({ problem, trueFluid }: StokesSystem, immersed: readonly ImmersedBody[]): number[] {
    const { density, gravity } = this.plan;
    const { bodies } = this.scene;
    const excess = bodies.reduce((sum, { mass, volume }) => sum + mass - density * volume, 0);
    return gravity.map((pull, axis) => {
      // In the Stokes limit the solver balances every load.
      if (density === 0 || pull === 0 || !isUnwalled(problem, axis) || isAnchored(immersed, axis)) return 0;
      return (
        (-excess * pull) /
        bodies.reduce((sum, { volume }) => sum + volume, sumOf(trueFluid.pressureVolumes()))
      );
    });
  }
}

/** Fills in the free unknowns of the solution from a forecast of the velocity and the motions, and from the last level. */
function writeGuess(
  { system, solution, bodies, ambient }: StokesSetup,
  velocity: Float64Array,
  last: TimeLevel,
  motions: readonly Vector[],
): void {
  const { layout, fixed } = system;
  const given = Float64Array.from(fixed, (unknown) => solution[unknown]);
  solution.set(velocity);
  system.keepFreeVelocities(solution);
  solution.set(last.pressure, layout.pressure);
  for (const [index, body] of bodies.entries()) {
    const { multipliers } = last.bodies[index];
    if (multipliers.length === multiplierCount(body) && !body.deforming)
      solution.set(multipliers, layout.multiplier + layout.bodyMultipliers[index]);
    const carried = ambient?.motionAt(body.state.position);
    solution.set(
      carried ? plus(motions[index], carried, -1) : motions[index],
      layout.motion + index * motions[index].length,
    );
  }
  for (let at = 0; at < fixed.length; at++) solution[fixed[at]] = given[at];
}

/** The velocity and the pressure of a solution, with values in the bodies too: smooth ones near the fluid, and the body's own deeper in. */
function extendedFields(
  system: StokesSystem,
  fields: FlowFields,
  solution: Float64Array,
): Pick<TimeLevel, 'velocity' | 'pressure'> {
  const { layout, viscousRegion, region, problem } = system;
  const { dim, element, velocityNodes, velocityCount } = problem.space;
  const [velocity, pressure] = [fields.velocity.slice(), solution.slice(layout.pressure, layout.multiplier)];
  const dry = new Set(viscousRegion.dryNodes('velocity'));
  for (const [body, { solid }] of fields.bodies.entries()) {
    for (const cell of dry.size > 0 ? solid.cells.subarray(solid.cutCount) : []) {
      for (const node of velocityNodes.subarray(
        cell * element.velocity.size,
        (cell + 1) * element.velocity.size,
      ))
        for (let axis = 0; axis < dim && dry.has(node); axis++)
          velocity[axis * velocityCount + node] = fields.motions[body][axis];
    }
  }
  extendIntoSolids(viscousRegion, 'velocity', velocity);
  extendIntoSolids(region, 'pressure', pressure);
  return { velocity, pressure };
}

function measureVelocity(
  velocity: Float64Array,
  forecast: Float64Array,
  mass: BlockOperator,
  dim: number,
  density: number,
): Pick<Step, 'fluidEnergy' | 'speed' | 'surprise'> {
  return withWorkspace((scratch) => {
    const [momentum, departure] = [scratch.float64(velocity.length), scratch.float64(forecast)];
    mass.addProduct(density, velocity, momentum, dim);
    axpy(-1, velocity, departure);
    const root = Math.sqrt(velocity.length / dim);
    return {
      fluidEnergy: dot(velocity, momentum) / 2,
      speed: norm(velocity) / root,
      surprise: norm(departure) / root,
    };
  });
}
