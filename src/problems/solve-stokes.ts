import { nodeCoordinates } from '../fem/forms.js';
import { isOpen } from '../fluid/boundary-terms.js';
import { rigidModeCount } from '../geometry/pose.js';
import { withWorkspaceAsync } from '../kernels/arena.js';
import { FullyImplicitSolver } from '../methods/fully-implicit.js';
import { checkOptions, describePoint } from '../support/validate.js';
import { Flow } from './flow.js';
import { FlowFields } from './flow-fields.js';
import { Monitor } from './progress.js';
import { solverSettings } from './solver-options.js';
import { imbalance, NOTABLE_SHARE, STOKES_OPTIONS, type StokesOptions, setUpStokes } from './stokes-setup.js';

/** Solves −div σ = f, div u = 0, with σ = −pI + 2μD(u), around any number of rigid bodies. */
export async function solveStokes(options: StokesOptions): Promise<Flow> {
  checkOptions('solveStokes', options, STOKES_OPTIONS);
  const monitor = new Monitor(options);
  const settings = solverSettings(options.solver ?? {}, 1e-8);
  return withWorkspaceAsync(async (workspace) => {
    const { system, load, solution, background, warnings } = await setUpStokes(workspace, options, monitor);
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
    const nodes = nodeCoordinates(space, 'pressure');
    const fields = new FlowFields({
      space,
      bodies,
      velocity: solution.slice(0, layout.pressure),
      pressure: solution
        .subarray(layout.pressure, layout.multiplier)
        .map((pressure, node) => pressure + background(nodes, space.dim * node)),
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
