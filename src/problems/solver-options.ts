import { KRYLOV_SOLVERS, type SolverSettings } from '../methods/fully-implicit.js';
import { checkChoice, checkCount, checkOptions, checkPositive, invalid } from '../support/validate.js';

export interface SolverOptions {
  /** The scaled residual at which to stop, relative to the first. Default 1e-8; in `mobility`, 1e-5. */
  rtol?: number;
  /** Default 1000. A solve that needs more throws a `ConvergenceError`. */
  maxIterations?: number;
  /** Default `'fgmres'`, the fastest. `'gmres'` takes half the memory; `'minres'` the least, and more iterations. */
  krylov?: 'gmres' | 'fgmres' | 'minres';
  /** The directions that GMRES keeps. Default 100, or as many as fit in memory. */
  restart?: number;
  /** The most threads to use. The solver runs on one. */
  threads?: number;
}

export function solverSettings(options: SolverOptions, defaultRtol: number): SolverSettings {
  checkOptions('solver', options, ['rtol', 'maxIterations', 'krylov', 'restart', 'threads']);
  const { rtol = defaultRtol, maxIterations = 1000, krylov = 'fgmres', restart, threads = 1 } = options;
  if (checkPositive('solver.rtol', rtol) >= 1) throw invalid('solver.rtol', 'less than 1', rtol);
  checkCount('solver.threads', threads);
  return {
    rtol,
    maxIterations: checkCount('solver.maxIterations', maxIterations),
    krylov: checkChoice('solver.krylov', krylov, Object.keys(KRYLOV_SOLVERS) as SolverSettings['krylov'][]),
    restart: restart === undefined ? undefined : checkCount('solver.restart', restart),
  };
}
