import { forgottenShare, pathsAround } from '../coupling/following.js';
import { displacesPressure, isCut } from '../coupling/immersed-body.js';
import { greatest, wholeOf } from '../fem/part.js';
import { conditionedBoundaries } from '../fluid/boundary-conditions.js';
import { convectionLag } from '../fluid/convection-lag.js';
import { SOLID } from '../fluid/fluid-region.js';
import { velocityConstraints } from '../fluid/velocity-constraints.js';
import type { Viscosity } from '../fluid/viscosity.js';
import { meanViscosity } from '../fluid/viscosity.js';
import { diameterOf } from '../geometry/facets.js';
import { rigidModeCount } from '../geometry/pose.js';
import { plus, times } from '../geometry/vectors.js';
import type { Workspace } from '../kernels/arena.js';
import type { KrylovOptions } from '../linalg/krylov.js';
import type { Csr } from '../linalg/sparse.js';
import { sparseTimes } from '../linalg/sparse-algebra.js';
import { axpy, largestOf } from '../linalg/vector.js';
import { alongPaths, combined } from '../methods/backward-differences.js';
import { ElasticNewton, type FluidExtension, type SolidTerms } from '../methods/elastic-newton.js';
import type { Extension, SolveReport } from '../methods/fully-implicit.js';
import { isExplicit } from '../methods/method.js';
import { type Convection, MomentumTerms } from '../methods/momentum-terms.js';
import { isAnchored, isUnwalled } from '../methods/null-modes.js';
import { type PicardReport, picardIteration } from '../methods/picard.js';
import { damped, type Link, solvable } from '../solid/links.js';
import { Obstacle } from '../solid/obstacle.js';
import type { VectorFunction } from '../support/field.js';
import { linkNoise } from '../thermal/link-noise.js';
import type { Normals } from '../thermal/random.js';
import { AllowedDivergence } from './allowed-divergence.js';
import { outletWarnings } from './outlet-repulsion.js';
import { PhaseStep } from './phase-step.js';
import type { Arrangement, Scene } from './scene.js';
import type { SolvedSolid } from './solid-step.js';
import { solidTerms } from './solid-terms.js';
import type { Stage } from './stages.js';
import { writeGuess } from './step-fields.js';
import { loadSystem, netForce, type StokesSetup } from './stokes-setup.js';
import type { StepReport, TimeLevel } from './time-level.js';

/** A step whose forecast is already this near, beside the size of the flow, needs fewer digits. */
const RESIDUAL_FLOOR = 1e-4;

/** The rough step before the first has this tolerance, or 1,000 times that of the steps if that is less. */
const ROUGH_RTOL = 1e-3;

/** The flow of earlier levels, as one step has carried it to the places of the bodies. */
export interface Past {
  readonly velocities: readonly Float64Array[];
  readonly frame: Float64Array;
  readonly moving: Convection['frame'];
  readonly momentum: Convection['momentum'];
}

/** What bodies without multipliers add to the equations of the fluid. */
export interface Forcing extends Partial<Pick<Extension, 'addProduct' | 'matrices'>> {
  readonly load: Float64Array;
}

export interface Solved extends PicardReport {
  readonly report: StepReport;
  readonly courant: number;
  /** The velocity about which convection was first linearised. */
  readonly forecast: Float64Array;
  readonly departure: TimeLevel['departure'];
}

/** The links among the bodies, each no stiffer than a solve can bear, and with thermal noise damped. */
function linksOf(scene: Scene, { space, bodies, own }: Arrangement, viscosity: Viscosity): Link[] {
  const { density, thermal } = scene.plan;
  const [rate] = own.differences.rate;
  const resistances = bodies.map(({ surface }, body) => {
    const size = diameterOf(surface.bounds);
    const mass = density > 0 ? scene.bodies[body].mass + density * size ** space.dim : 0;
    return rate * (rate * mass + meanViscosity(viscosity, surface.mesh) * size ** (space.dim - 2));
  });
  const links = scene.links
    .among(own.time, wholeOf(space), bodies)
    .map((link) => solvable(link, resistances));
  return thermal ? links.map((link) => damped(link, resistances, own.dt)) : links;
}

/** The linear system of one step, for the bodies as they are arranged, with all the loads that the problem states. */
export class StepSystem {
  readonly stage: Stage;
  readonly setup: StokesSetup;
  /** The sum of the forces that the problem states, but for gravity and the links. */
  readonly appliedForce: readonly number[];
  /** All that acts on each unit of volume of the fluid. */
  readonly force: VectorFunction | undefined;
  /** What the bodies' own inertia and their links add to the rows and columns of the motions. */
  readonly block: Csr;
  readonly solids: readonly SolidTerms[];
  readonly phases: PhaseStep | undefined;
  readonly divergence: AllowedDivergence;
  private readonly links: readonly Link[];
  private readonly balancing: readonly number[];

  constructor(
    private readonly workspace: Workspace,
    readonly scene: Scene,
    readonly arrangement: Arrangement,
    readonly onIteration: KrylovOptions['onIteration'],
    stages = scene.stages,
  ) {
    const { density, gravity, options, method } = scene.plan;
    const { space, bodies, own } = arrangement;
    const { time } = own;
    const [rate] = own.differences.rate;
    const boundaries = conditionedBoundaries(space, options.boundary ?? {}, time);
    const conditions = { time, boundaries, constraints: velocityConstraints(space, boundaries), bodies };
    const levels = arrangement.history.levels.slice(0, own.differences.forecast.length);
    this.phases = scene.plan.phases && new PhaseStep(scene, arrangement, levels);
    this.stage = stages.at(space, conditions, density * rate, this.phases);
    const { system } = this.stage.solver;
    this.setup = loadSystem(workspace, system, conditions, options);
    this.appliedForce = netForce(system, this.setup.load).map(({ net }, axis) =>
      bodies.reduce(
        (sum, body, index) =>
          sum +
          body.state.load[axis] +
          (displacesPressure(body) ? this.setup.drive[axis] * scene.bodies[index].volume : 0),
        net,
      ),
    );
    this.divergence = new AllowedDivergence(this.setup);
    const balancing = this.balancingForce(this.phases?.addForces(this.setup));
    const { force } = this.setup;
    this.balancing = balancing;
    this.force = balancing.some(Boolean)
      ? (point) => (force ? plus(balancing, force(point)) : balancing)
      : force;
    this.links = linksOf(scene, arrangement, system.problem.viscosity);
    this.setup.warnings.push(...outletWarnings(space, boundaries, this.links));
    // Two fluids have their whole pressure, which buoys the bodies by itself.
    const buoyancy = plus(this.balancing, gravity, this.phases ? 0 : -density);
    const { block, loads } = own.terms(this.links, gravity, buoyancy, density > 0, this.setup);
    axpy(1, workspace.float64(loads), this.setup.load.subarray(system.layout.motion));
    this.block = block;
    this.solids = own.solids.flatMap((solid, body) =>
      solid
        ? solidTerms(this.setup, body, solid, { density, gravity, buoyancy, force: this.force, method })
        : [],
    );
  }

  /** Adds a random load whose covariance is `amplitude`² times all that dissipates. */
  addNoise(normals: Normals, amplitude: number, load: Float64Array): void {
    this.stage.noise()(normals, amplitude, load);
    linkNoise(this.links)(normals, amplitude, load.subarray(this.setup.system.layout.motion));
  }

  /**
   * Adds the momentum of the earlier levels to the load, and starts the solution from their forecast.
   * The ghost mass forgets up to `mostDamping` of its own.
   */
  carry(levels: readonly TimeLevel[], mostDamping = 1): Past {
    const { workspace, setup, balancing } = this;
    const { space, bodies, own } = this.arrangement;
    const { density } = this.scene.plan;
    const { rate, forecast, travel = rate } = own.differences;
    const { status } = setup.system.trueFluid;
    const paths = pathsAround(
      space,
      (cell) => status[cell] === SOLID,
      bodies,
      density > 0 ? own.trails(bodies) : [],
    );
    const { fields: velocities, frame } = alongPaths(
      space,
      paths,
      travel,
      levels.map(({ velocity }) => velocity),
    );
    writeGuess(setup, levels[0].predicted ?? combined(forecast, velocities), levels[0], own);
    if (density > 0) {
      const forcing = workspace.float64(combined(times(-density, rate.slice(1)), velocities));
      const fastest = greatest(space, paths.cells.size > 0 ? largestOf(frame) : 0);
      const kept = 1 - Math.min(mostDamping, forgottenShare(bodies, fastest, rate[0]));
      this.stage.ghostMass.addProduct(kept / (density * rate[0]), forcing, setup.load, space.dim);
      this.phases?.addEarlierMomentum(setup, forcing);
      if (balancing.some(Boolean))
        for (let at = 0; at < forcing.length; at++)
          forcing[at] += balancing[Math.floor(at / space.velocityCount)];
      this.stage.mass.addProduct(1, forcing, setup.load, space.dim);
    }
    return {
      velocities,
      frame,
      moving: paths.cells.size > 0 ? { velocity: frame, cells: paths.cells } : undefined,
      momentum: () =>
        combined(
          times(-density, rate.slice(1)),
          levels.map(({ departure }, age) =>
            departure ? combined([1, 1], [velocities[age], departure]) : velocities[age],
          ),
        ),
    };
  }

  /** load += c₀ M x, for the mass M of the fluid, of its ghost penalty and of the bodies. */
  addInertia(x: Float64Array, load: Float64Array): void {
    const { space, own } = this.arrangement;
    const [rate] = own.differences.rate;
    this.stage.mass.addProduct(this.scene.plan.density * rate, x, load, space.dim);
    this.stage.ghostMass.addProduct(1, x, load, space.dim);
    for (const [body, inertia] of own.inertias.entries()) {
      const pushes = inertia.loadFor(inertia.rigidMomentum(this.motionIn(x, body)));
      for (const [mode, push] of pushes.entries())
        load[this.setup.system.layout.motion + body * pushes.length + mode] += rate * push;
    }
  }

  /** The motion of one body in a vector of the system. */
  motionIn(x: Float64Array, body: number): number[] {
    const modes = rigidModeCount(this.arrangement.space.dim);
    return [...x.subarray(this.setup.system.layout.motion + body * modes).subarray(0, modes)];
  }

  /** Solves by Picard's iteration on convection, from the present solution, which is returned as the `forecast`. */
  async solveAfter(
    { frame, moving, momentum }: Past,
    rtol = this.scene.plan.settings.rtol,
    forcing?: Forcing,
  ): Promise<Solved> {
    const { solution, system } = this.setup;
    const { space, bodies, history, own } = this.arrangement;
    const { density, settings } = this.scene.plan;
    const velocity = solution.subarray(0, system.layout.pressure);
    const counts: { newtonSteps?: number } = {};
    const solveAbout = async (about: Float64Array, accuracy: number) => {
      const workspace = this.scene.stages.forTerms();
      const terms = this.momentumTerms(workspace, { velocity: about, frame: moving, momentum });
      const report = await this.solve(workspace, terms, accuracy, forcing);
      const { warnings = [], departure } = terms?.backflow(velocity) ?? {};
      const courant = own.dt * greatest(space, terms ? largestOf(terms.flow.crossings) : 0);
      if (report.newtonSteps !== undefined)
        counts.newtonSteps = (counts.newtonSteps ?? 0) + report.newtonSteps;
      return {
        report: { ...report, ...counts, warnings: [...report.warnings, ...warnings] },
        courant,
        departure,
      };
    };
    // The initial flow may pass through the bodies. A rough step without convection gives one that does not.
    if (density > 0 && history.steps === 0 && bodies.some(({ state }) => !state.embedded))
      await solveAbout(frame, Math.min(ROUGH_RTOL, 1000 * settings.rtol));
    const forecast = velocity.slice();
    if (density === 0)
      return { ...(await solveAbout(forecast, rtol)), forecast, lagged: false, lagging: false };
    // Two fluids are convected only in the cut cells. Elsewhere they follow paths, which limit the step.
    const region = system.trueFluid;
    const wholeCells = this.phases ? region.touchingCutCells(region.wholeCells) : region.wholeCells;
    const lag = (w: Float64Array) =>
      convectionLag({ space, wholeCells }, w, velocity, own.differences.rate[0]);
    const expected = history.levels[0].lagged ?? false;
    return { ...(await picardIteration({ velocity, solve: solveAbout, lag }, rtol, expected)), forecast };
  }

  /** Solves without convection. */
  solveAtRest(rtol?: number): Promise<StepReport> {
    const { workspace, setup } = this;
    const velocity = new Float64Array(setup.system.layout.pressure);
    return this.solve(workspace, this.momentumTerms(workspace, { velocity }), rtol);
  }

  /** For each flexible body, what the solution makes of it. */
  solvedSolids(): (SolvedSolid | undefined)[] {
    return this.arrangement.own.solids.map((solid, index) => {
      const terms = this.solids.find(({ body }) => body === index);
      return terms && solid?.level(sparseTimes(terms.map, this.setup.solution));
    });
  }

  /** Whether neither a wall nor a body holds the fluid along an axis. */
  drifts(axis: number): boolean {
    const { system, bodies } = this.setup;
    return isUnwalled(system.problem, axis) && !isAnchored(bodies, axis);
  }

  private momentumTerms(
    workspace: Workspace,
    flow: Pick<Convection, 'velocity' | 'frame' | 'momentum'>,
  ): MomentumTerms | undefined {
    const { solver } = this.stage;
    const { space, bodies } = this.arrangement;
    const { density } = this.scene.plan;
    const skew = bodies.every(({ state }) => state.embedded || (state.closed && !state.slip));
    return density > 0
      ? new MomentumTerms(workspace, solver.system, {
          ...flow,
          force: this.setup.force,
          density,
          jumps: this.scene.stages.jumpsOf(space),
          skew,
        })
      : undefined;
  }

  private async solve(
    workspace: Workspace,
    terms: MomentumTerms | undefined,
    rtol?: number,
    forcing?: Forcing,
  ): Promise<StepReport> {
    const { load, solution, system, warnings } = this.setup;
    const { space, bodies } = this.arrangement;
    const whole = workspace.float64(load);
    if (forcing) axpy(1, workspace.float64(forcing.load), whole);
    if (!Number.isFinite(system.shared.norm(whole) + system.shared.norm(solution)))
      throw new Obstacle('blow-up', 'the flow grows without bound');
    terms?.addLoad(whole);
    const stopping = { rtol, floor: RESIDUAL_FLOOR, stiff: this.links.length > 0 };
    const { solver, preconditioner } = this.stage;
    const { density, method, settings } = this.scene.plan;
    const extension: FluidExtension = (solids) =>
      preconditioner.extension(workspace, this.block, terms && { terms, density }, solids);
    let report: SolveReport;
    if (this.solids.length > 0 && !isExplicit(method)) {
      const newton = new ElasticNewton(workspace, solver, this.solids, {
        own: this.block,
        gaps: this.arrangement.own.gaps,
        extension,
      });
      const once = method.name === 'ifem' && method.scheme === 'semi-implicit';
      report = await newton.solve(whole, solution, this.onIteration, {
        ...stopping,
        rtol: rtol ?? settings.rtol,
        once,
      });
    } else {
      const fluid = extension(undefined);
      solver.extend(workspace, {
        ...fluid,
        addProduct(x, y) {
          fluid.addProduct(x, y);
          forcing?.addProduct?.(x, y);
        },
        matrices: () => [...fluid.matrices(), ...(forcing?.matrices?.() ?? [])],
      });
      report = await solver.solve(whole, solution, this.onIteration, stopping);
    }
    return {
      ...report,
      unknowns: system.unknownCount,
      warnings: [...this.scene.warnings(space, bodies), ...warnings],
    };
  }

  /** Along a period without walls, the mean pressure gradient that bears the weight of the bodies and any force of two fluids, as a force per volume. */
  private balancingForce(ofPhases?: readonly number[]): number[] {
    const { bodies, plan } = this.scene;
    const { density, gravity } = plan;
    const { system } = this.setup;
    const displaced = ofPhases ? 0 : density;
    const excess = bodies.reduce((sum, { mass, volume, flexible }) => {
      const structure = flexible?.flexible.structure;
      return sum + mass - displaced * (structure?.body.kind === 'elastic' ? structure.measure : volume);
    }, 0);
    const cut = bodies.filter((_, body) => isCut(this.setup.bodies[body]));
    return gravity.map((pull, axis) => {
      // In the Stokes limit the solver balances every load.
      const net = excess * pull + (ofPhases?.[axis] ?? 0);
      if (density === 0 || net === 0 || !this.drifts(axis)) return 0;
      return -net / cut.reduce((sum, { volume }) => sum + volume, system.trueFluid.volume);
    });
  }
}
