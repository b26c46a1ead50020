import { displacesPressure, multiplierCount } from '../coupling/immersed-body.js';
import { nodeCoordinates } from '../fem/forms.js';
import { isOpen } from '../fluid/boundary-terms.js';
import { withWorkspaceAsync } from '../kernels/arena.js';
import { FullyImplicitSolver } from '../methods/fully-implicit.js';
import { checkOptions, describePoint } from '../support/validate.js';
import { bodyResponses } from './body-results.js';
import { Flow } from './flow.js';
import { FlowFields } from './flow-fields.js';
import { Monitor } from './progress.js';
import { solverSettings, startThreads } from './solver-options.js';
import { checkProblem } from './stokes-problem.js';
import { NOTABLE_SHARE, netForce, STOKES_OPTIONS, type StokesOptions, setUpStokes } from './stokes-setup.js';

/** Solves −div σ = f, div u = 0, with σ = −pI + 2μD(u), around any number of rigid bodies. */
export async function solveStokes(options: StokesOptions): Promise<Flow> {
  checkOptions('solveStokes', options, STOKES_OPTIONS);
  const monitor = new Monitor(options);
  const settings = solverSettings(options.solver ?? {}, 1e-8);
  const problem = checkProblem(options);
  await startThreads(settings, problem.space);
  return withWorkspaceAsync(async (workspace) => {
    const setup = await setUpStokes(workspace, problem, options, monitor, {
      holdMean: options.ambient !== undefined,
    });
    const { system, load, solution, background, ambient, warnings } = setup;
    const { layout } = system;
    const { space, bodies, boundaries, viscosity } = system.problem;
    const unbalanced = space.periods.some(Boolean) ? netForce(system, load) : [];
    const solver = new FullyImplicitSolver(workspace, system, settings);
    const { balancingForce, ...report } = await solver.solve(
      load,
      solution,
      monitor.iterations(settings.rtol),
    );
    if (
      balancingForce.some(
        (added, axis) => added !== 0 && !options.ambient && unbalanced[axis].share > NOTABLE_SHARE,
      )
    ) {
      warnings.push(
        'Nothing resists the net force on the periodic fluid, so a mean pressure gradient of ' +
          `${describePoint(balancingForce.map((added) => -added))} balances it. To drive a flow, add a wall or a fixed body.`,
      );
    }

    const responses = bodyResponses(setup, balancingForce);
    const nodes = nodeCoordinates(space, 'pressure');
    const fields = new FlowFields({
      space,
      bodies,
      region: bodies.every(displacesPressure) ? system.region : undefined,
      velocity: solution.slice(0, layout.pressure),
      pressure: solution
        .subarray(layout.pressure, layout.multiplier)
        .map((pressure, node) => pressure + background(nodes, space.dim * node)),
      multipliers: bodies.map((body, index) =>
        solution.subarray(layout.multiplier + layout.bodyMultipliers[index]).slice(0, multiplierCount(body)),
      ),
      motions: responses.map(({ motion }) => motion),
      viscosity,
      ambient,
      balancingForce,
      pressureIsRelative: !isOpen(boundaries),
    });
    await monitor.report({ stage: 'done', fraction: 1 });
    return new Flow(fields, responses, {
      unknowns: system.size,
      ...report,
      seconds: monitor.seconds,
      warnings,
    });
  });
}
