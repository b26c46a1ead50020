import type { Matrix } from 'ml-matrix';
import type { KrylovOptions } from '../linalg/krylov.js';
import { clearEntries } from '../linalg/vector.js';
import type { FullyImplicitSolver, SolveReport } from '../methods/fully-implicit.js';
import { ConvergenceError } from '../support/errors.js';
import type { Distance } from './extrapolation.js';
import type { StokesSetup } from './stokes-setup.js';

// A small residual is not a small error. The first residual is that of a body in open fluid, and one that nearly plugs a
// channel moves a billion times more slowly than that. So the error is measured, and the solve resumed while it is large.

/** No solve is resumed below this relative residual, where rounding takes over. */
const LEAST_RESIDUAL = 1e-15;

/** The error in the power of a flow, relative to that power, above which its solve is resumed. */
const POWER_ERROR = 1e-5;

/** Lowers the residual of an `earlier` solve, if there was one, by the factor `rtol`. The report is of both together. */
export async function resumeSolve(
  solver: FullyImplicitSolver,
  { load, solution }: Pick<StokesSetup, 'load' | 'solution'>,
  earlier: SolveReport | undefined,
  rtol: number,
  onIteration: KrylovOptions['onIteration'],
): Promise<SolveReport> {
  if (!earlier) return solver.solve(load, solution, onIteration, { rtol });
  const { iterations, residual, residualHistory } = earlier;
  const further = await solver.solve(
    load,
    solution,
    (iteration, reached) => onIteration?.(iterations + iteration, residual * reached),
    { rtol },
  );
  return {
    ...earlier,
    balancingForce: further.balancingForce,
    iterations: iterations + further.iterations,
    residual: residual * further.residual,
    residualHistory: [...residualHistory, ...further.residualHistory.slice(1).map((next) => residual * next)],
  };
}

/** The result of more work than was asked for, unless the solver stalls in it. */
async function unlessStalled<T>(work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof ConvergenceError) return undefined;
    throw error;
  }
}

/** Lowers the residuals of some solves by a factor, and returns what follows from them. `stage` is 0 at first, then 1. */
export type Stage = (rtol: number, stage: number) => Promise<Matrix>;

/**
 * Solves in stages to `rtol`, and on until a stage changes the values by no more than `allowed`. That change is the
 * error before the stage, and so a bound on what is left. Returns the residual that sufficed too.
 */
export async function solveInStages(
  stage: Stage,
  distance: Distance,
  rtol: number,
  allowed: number,
): Promise<{ values: Matrix; solverError: number; rtol: number }> {
  const first = await stage(Math.min(0.1, 10 * rtol), 0);
  let values = await stage(0.1, 1);
  let [solverError, reached] = [distance(first, values), rtol];
  while (!(solverError <= allowed) && reached > LEAST_RESIDUAL) {
    const factor = solverError < 100 * allowed ? 0.1 : 0.01;
    const next = await unlessStalled(stage(factor, 1));
    if (!next) break;
    [values, solverError, reached] = [next, distance(values, next), reached * factor];
  }
  return { values, solverError, rtol: reached };
}

/** Solves for a flow, and on while the work of its residual, x·(b − Kx), is a notable share of its power. */
export async function solveToPower(
  solver: FullyImplicitSolver,
  setup: StokesSetup,
  rtol: number,
  onIteration: KrylovOptions['onIteration'],
): Promise<SolveReport> {
  const { workspace, system, load, solution, bodies, warnings } = setup;
  if (bodies.length === 0) return solver.solve(load, solution, onIteration);
  const [given, residual] = [workspace.float64(load), workspace.float64(system.size)];
  let report = await solver.solve(load, solution, onIteration);
  // Only the user's own options for a backend can end a solve short of its tolerance, and they are obeyed.
  if (report.residual > rtol) return report;
  for (;;) {
    solver.residual(load, solution, residual);
    const applied = system.shared.dot(solution, load);
    const power = Math.max(Math.abs(applied), Math.abs(applied - system.shared.dot(solution, residual)));
    clearEntries(system.fixed, residual);
    const error = Math.abs(system.shared.dot(solution, residual)) / power;
    // A fluid that its pressure holds at rest has no power, and ends at the least residual.
    if (!(error > POWER_ERROR) || report.residual < 1e3 * LEAST_RESIDUAL) return report;
    load.set(given);
    const next = await unlessStalled(resumeSolve(solver, setup, report, 1e-3, onIteration));
    if (!next) {
      warnings.push(
        `The linear solver stalled with an error of about ${error.toExponential(0)} of the power of the flow. Raise solver.maxIterations.`,
      );
      return report;
    }
    report = next;
  }
}
