import { isOpen } from '../fluid/boundary-terms.js';
import { rigidModeCount } from '../geometry/pose.js';
import { withWorkspaceAsync } from '../kernels/arena.js';
import { FullyImplicitSolver } from '../methods/fully-implicit.js';
import type { StokesSystem } from '../methods/stokes-system.js';
import { checkOptions, describePoint } from '../support/validate.js';
import { Flow } from './flow.js';
import { FlowFields } from './flow-fields.js';
import { Monitor } from './progress.js';
import { solverSettings } from './solver-options.js';
import { NOTABLE_SHARE, netForce, STOKES_OPTIONS, type StokesOptions, setUpStokes } from './stokes-setup.js';

/** The net force on the fluid along each axis, as a share of all the force applied. */
function imbalance(system: StokesSystem, load: Float64Array): number[] {
  const total = load.subarray(0, system.layout.pressure).reduce((sum, entry) => sum + Math.abs(entry), 0);
  return netForce(system, load).map((net) => Math.abs(net) / (total || 1));
}

/** Solves −div σ = f, div u = 0, with σ = −pI + 2μD(u), around any number of rigid bodies. */
export async function solveStokes(options: StokesOptions): Promise<Flow> {
  checkOptions('solveStokes', options, STOKES_OPTIONS);
  const monitor = new Monitor(options);
  const settings = solverSettings(options.solver ?? {}, 1e-8);
  return withWorkspaceAsync(async (workspace) => {
    const { system, load, solution, ambient, warnings } = await setUpStokes(workspace, options, monitor);
    const { layout } = system;
    const { space, bodies, boundaries } = system.problem;
    const unbalanced = space.periods.some(Boolean) ? imbalance(system, load) : [];
    const solver = new FullyImplicitSolver(workspace, system, settings);
    const { balancingForce, ...report } = await solver.solve(
      load,
      solution,
      monitor.iterations(settings.rtol),
    );
    if (balancingForce.some((added, axis) => added !== 0 && unbalanced[axis] > NOTABLE_SHARE)) {
      warnings.push(
        'Nothing resists the net force on the periodic fluid, so a mean pressure gradient of ' +
          `${describePoint(balancingForce.map((added) => -added))} balances it. To drive a flow, add a wall or a fixed body.`,
      );
    }

    // The row of a motion balances the external load against the force of the fluid.
    const residual = workspace.float64(system.size);
    if (bodies.length > 0) solver.residual(load, solution, residual);
    const modes = rigidModeCount(space.dim);
    const ofBody = (vector: Float64Array, body: number): number[] => [
      ...vector.subarray(layout.motion + body * modes, layout.motion + (body + 1) * modes),
    ];
    const fields = new FlowFields({
      space,
      bodies,
      velocity: solution.slice(0, layout.pressure),
      pressure: solution.subarray(layout.pressure, layout.multiplier).map((pressure) => pressure + ambient),
      motions: bodies.map((_, body) => ofBody(solution, body)),
      pressureIsRelative: !isOpen(boundaries),
    });
    const loads = bodies.map(({ state }, body) =>
      ofBody(residual, body).map((entry, mode) => entry - state.load[mode]),
    );
    await monitor.report({ stage: 'done', fraction: 1 });
    return new Flow(fields, loads, { unknowns: system.size, ...report, seconds: monitor.seconds, warnings });
  });
}
