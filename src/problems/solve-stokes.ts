import { solidLoads } from '../coupling/solid-load.js';
import { type BoundaryConditions, conditionedBoundaries } from '../fluid/boundary-conditions.js';
import { addTractionLoad, checkNetFlux, fixedVelocities, isOpen } from '../fluid/boundary-terms.js';
import { ambientPressure, hydrostaticPressure } from '../fluid/hydrostatics.js';
import { addVolumeLoad } from '../fluid/load.js';
import { rigidModeCount } from '../geometry/pose.js';
import { withWorkspaceAsync } from '../kernels/arena.js';
import { clearEntries } from '../linalg/vector.js';
import { FullyImplicitSolver } from '../methods/fully-implicit.js';
import { checkHeld } from '../methods/null-modes.js';
import { StokesSystem } from '../methods/stokes-system.js';
import { type VectorField, type VectorFunction, vectorFunction } from '../support/field.js';
import { checkOptions, describePoint } from '../support/validate.js';
import { Flow } from './flow.js';
import { FlowFields } from './flow-fields.js';
import { Monitor } from './progress.js';
import { solverSettings } from './solver-options.js';
import { checkProblem, immerseBodies, PROBLEM_OPTIONS, type ProblemOptions } from './stokes-problem.js';

export interface StokesOptions extends ProblemOptions {
  /** A force per unit volume on the fluid. It must be defined a cell deep into the bodies too. */
  force?: VectorField;
  boundary?: BoundaryConditions;
}

/** A mismatch of fluxes or forces above this share of the total is worth a warning. */
const NOTABLE_LEAK = 3e-3;

/** The net force along each axis, for a velocity vector of loads. */
function netForce({ problem }: StokesSystem, load: Float64Array): number[] {
  const { periods, velocityCount } = problem.space;
  return periods.map((_, axis) =>
    load.subarray(axis * velocityCount, (axis + 1) * velocityCount).reduce((sum, entry) => sum + entry, 0),
  );
}

/** Adds a force density to the load, and starts the solution from the pressure that its mean would cause at rest. */
function addForce(
  system: StokesSystem,
  force: VectorFunction,
  load: Float64Array,
  solution: Float64Array,
): void {
  const { space, bodies, coupling, boundaries } = system.problem;
  const volume = addVolumeLoad(system.region, force, load);
  const mean = netForce(system, load).map((net) => net / volume);
  solution.set(hydrostaticPressure(space, boundaries, mean), system.layout.pressure);
  clearEntries(system.fixed, solution);
  if (coupling === 'sharp') return;
  // The force also acts on the fictitious fluid, which passes it on to the body; take that back out.
  for (const [mode, share] of solidLoads(space, bodies, force).entries())
    load[system.layout.motion + mode] -= share;
}

/** The net force on the fluid along each axis, as a share of all the force applied. */
function imbalance(system: StokesSystem, load: Float64Array): number[] {
  const total = load.subarray(0, system.layout.pressure).reduce((sum, entry) => sum + Math.abs(entry), 0);
  return netForce(system, load).map((net) => Math.abs(net) / (total || 1));
}

/** Solves −div σ = f, div u = 0, with σ = −pI + 2μD(u), around any number of rigid bodies. */
export async function solveStokes(options: StokesOptions): Promise<Flow> {
  checkOptions('solveStokes', options, [...PROBLEM_OPTIONS, 'force', 'boundary']);
  const monitor = new Monitor(options);
  const settings = solverSettings(options.solver ?? {}, 1e-8);
  const { space, viscosity, coupling, states } = checkProblem(options);
  const force = options.force === undefined ? undefined : vectorFunction('force', options.force, space.dim);
  const boundaries = conditionedBoundaries(space, options.boundary ?? {});
  const { fixed, values } = fixedVelocities(space, boundaries);
  checkHeld(space, boundaries, fixed, states);
  const leak = checkNetFlux(space, boundaries, values);
  const { bodies, warnings } = await immerseBodies(space, states, monitor);
  if (leak > NOTABLE_LEAK) {
    warnings.push(
      `The mesh misses ${(100 * leak).toPrecision(3)}% of the flux of the boundary velocities. ` +
        'Refine it where they vary quickly.',
    );
  }

  return withWorkspaceAsync(async (workspace) => {
    const system = new StokesSystem(workspace, {
      space,
      viscosity,
      boundaries,
      fixedVelocities: fixed,
      bodies,
      coupling,
    });
    const { layout } = system;
    const external = states.flatMap((state) => state.load);
    const ambient = ambientPressure(space, boundaries);
    const load = workspace.float64(system.size);
    load.set(external, layout.motion);
    const solution = workspace.float64(system.size);
    if (force) addForce(system, force, load, solution);
    addTractionLoad(space, boundaries, ambient, load);
    const unbalanced = imbalance(system, load);
    solution.set(values);
    solution.set(
      states.flatMap((state) => state.prescribed.map((rate) => rate ?? 0)),
      layout.motion,
    );

    const solver = new FullyImplicitSolver(workspace, system, settings);
    const { balancingForce, ...report } = await solver.solve(
      load,
      solution,
      monitor.iterations(settings.rtol),
    );
    if (balancingForce.some((added, axis) => added !== 0 && unbalanced[axis] > NOTABLE_LEAK)) {
      warnings.push(
        `Nothing resists the net force on the periodic fluid, so a mean pressure gradient of ` +
          `${describePoint(balancingForce.map((added) => -added))} balances it. To drive a flow, add a wall or a fixed body.`,
      );
    }

    // The row of a motion balances the external load against the force of the fluid.
    const residual = workspace.float64(system.size);
    solver.residual(load, solution, residual);
    const modes = rigidModeCount(space.dim);
    const perBody = (entry: (mode: number) => number): number[][] =>
      bodies.map((_, body) => Array.from({ length: modes }, (_, mode) => entry(body * modes + mode)));
    const fields = new FlowFields({
      space,
      bodies,
      velocity: solution.slice(0, layout.pressure),
      pressure: solution.subarray(layout.pressure, layout.multiplier).map((pressure) => pressure + ambient),
      motions: perBody((mode) => solution[layout.motion + mode]),
      pressureIsRelative: !isOpen(boundaries),
    });
    const loads = perBody((mode) => residual[layout.motion + mode] - external[mode]);
    await monitor.report({ stage: 'done', fraction: 1 });
    return new Flow(fields, loads, { unknowns: system.size, ...report, seconds: monitor.seconds, warnings });
  });
}
