import { SteadyNewton } from '../methods/newton.js';
import { checkOptions, checkPositive } from '../support/validate.js';
import { checkDistributed } from './distribution.js';
import type { Flow } from './flow.js';
import type { TransportOptions } from './scalar-options.js';
import { solveSteady } from './solve-stokes.js';
import { unsymmetricSettings } from './solver-options.js';
import { solveSteadyShapes } from './steady-shapes.js';
import { hasFlexibleBodies } from './stokes-problem.js';
import { STOKES_OPTIONS, type StokesOptions } from './stokes-setup.js';

/** A steady problem with inertia: that of `solveStokes` with a density, and without an ambient flow. */
export interface NavierStokesOptions extends Omit<StokesOptions, 'ambient'>, TransportOptions {
  /** The density ρ of the fluid: a mass per volume. */
  density: number;
}

/** Solves ρ u·∇u − div σ = f, div u = 0 by Newton's method. Rigid bodies stay where they are, whatever their motion. */
export async function solveNavierStokes(options: NavierStokesOptions): Promise<Flow> {
  checkOptions('solveNavierStokes', options, [
    ...STOKES_OPTIONS.filter((name) => name !== 'ambient'),
    'density',
    'scalars',
  ]);
  checkDistributed(options, { solveNavierStokes: true });
  const density = checkPositive('density', options.density);
  const settings = unsymmetricSettings('solveNavierStokes', options.solver ?? {}, 1e-8);
  if (hasFlexibleBodies(options)) return solveSteadyShapes(options, settings);
  return solveSteady(options, {
    settings,
    extended: true,
    async solve(solver, setup, onIteration) {
      const newton = new SteadyNewton(setup.workspace, solver, setup, onIteration);
      const report = await newton.solve(density, settings.rtol);
      setup.warnings.push(...newton.warnings);
      return report;
    },
  });
}
