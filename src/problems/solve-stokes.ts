import { NARROW_GAP } from '../coupling/resolution.js';
import { withWorkspaceAsync } from '../kernels/arena.js';
import { FullyImplicitSolver, type SolveReport, type SolverSettings } from '../methods/fully-implicit.js';
import { ConvergenceError, InputError } from '../support/errors.js';
import { checkOptions, describePoint } from '../support/validate.js';
import { checkDistributed, together } from './distribution.js';
import { Flow } from './flow.js';
import { flowWarnings } from './flow-warnings.js';
import { Monitor } from './progress.js';
import type { TransportOptions } from './scalar-options.js';
import { checkSteadyScalars, solveSteadyScalars } from './scalar-steady.js';
import { solvedFields } from './solved-fields.js';
import { solveToPower } from './solver-error.js';
import { solverSettings, startThreads, unsymmetricSettings } from './solver-options.js';
import { solveSteadyShapes } from './steady-shapes.js';
import { checkProblem, hasFlexibleBodies } from './stokes-problem.js';
import {
  NOTABLE_SHARE,
  netForce,
  STOKES_OPTIONS,
  type StokesOptions,
  type StokesSetup,
  setUpStokes,
} from './stokes-setup.js';

/** How a steady flow is found. With `extended`, the method adds terms of its own to the solver. */
interface SteadyMethod {
  readonly settings: SolverSettings;
  readonly extended: boolean;
  solve(
    solver: FullyImplicitSolver,
    setup: StokesSetup,
    onIteration: ReturnType<Monitor['iterations']>,
  ): Promise<Omit<SolveReport, 'scale'> & { newtonSteps?: number }>;
}

export async function solveSteady(
  options: StokesOptions & TransportOptions & { density?: number },
  { settings, extended, solve }: SteadyMethod,
): Promise<Flow> {
  const monitor = new Monitor(options);
  const problem = checkProblem(options);
  const scalars = checkSteadyScalars(options, problem.space, problem.states);
  await startThreads(settings, problem.space);
  return withWorkspaceAsync(async (workspace) => {
    const setup = await setUpStokes(workspace, problem, options, monitor, {
      holdMean: options.ambient !== undefined,
      extended,
    });
    const { system, load, warnings } = setup;
    const unbalanced = problem.space.periods.some(Boolean) ? netForce(system, load) : [];
    await monitor.setUp(workspace);
    const solver = new FullyImplicitSolver(workspace, system, settings);
    await monitor.setUp(workspace);
    const { balancingForce, iterations, residual, residualHistory, newtonSteps } = await solve(
      solver,
      setup,
      monitor.iterations(settings.rtol),
    ).catch((error) => {
      const gap = warnings.find((warning) => warning.endsWith(NARROW_GAP));
      if (!gap || !(error instanceof ConvergenceError)) throw error;
      throw new ConvergenceError(
        `${error.message} A narrow gap is the likely cause: ${gap}`,
        error.residualHistory,
      );
    });
    const report = {
      iterations,
      residual,
      residualHistory,
      ...(newtonSteps !== undefined && { newtonSteps }),
    };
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
    const { fields, responses } = solvedFields(setup, balancingForce, { density: options.density });
    warnings.push(...flowWarnings(fields, options));
    warnings.push(...(await solveSteadyScalars(fields, scalars, settings, monitor)));
    warnings.push(...(problem.space.part?.ranks.warnings() ?? []));
    await monitor.report({ stage: 'done', fraction: 1 });
    const placed = fields.bodies.map(({ state }, body) => ({ ...state, motion: fields.motions[body] }));
    return new Flow(
      fields,
      responses,
      { unknowns: system.unknownCount, ...report, seconds: monitor.seconds, warnings },
      placed,
    );
  });
}

/** Solves −div σ = f, div u = 0, with σ = −pI + 2μD(u), around any number of bodies. Flexible ones take the shapes in which they are at rest. */
export async function solveStokes(options: StokesOptions & TransportOptions): Promise<Flow> {
  return together('solveStokes', options, () => {
    if (options && 'density' in Object(options))
      throw new InputError(
        'unknown-option',
        "solveStokes has no option 'density', since its fluid has no inertia. Leave it out, or use solveNavierStokes.",
      );
    checkOptions('solveStokes', options, [...STOKES_OPTIONS, 'scalars']);
    checkDistributed(options, { 'The option scalars': options.scalars });
    if (hasFlexibleBodies(options))
      return solveSteadyShapes(
        options,
        unsymmetricSettings('solveStokes with flexible bodies', options.solver ?? {}, 1e-8),
      );
    const settings = solverSettings(options.solver ?? {}, 1e-8);
    return solveSteady(options, {
      settings,
      extended: false,
      solve: (solver, setup, onIteration) =>
        options.solver?.rtol === undefined
          ? solveToPower(solver, setup, settings.rtol, onIteration)
          : solver.solve(setup.load, setup.solution, onIteration),
    });
  });
}
