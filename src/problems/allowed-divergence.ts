import { displacesPressure } from '../coupling/immersed-body.js';
import { greatest } from '../fem/part.js';
import { cellFlow } from '../fluid/cell-flow.js';
import { cellViscosity } from '../fluid/cell-viscosity.js';
import { ghostViscosity } from '../fluid/ghost-penalty.js';
import { times } from '../geometry/vectors.js';
import { sparseTimes } from '../linalg/sparse-algebra.js';
import { largestOf } from '../linalg/vector.js';
import { combined } from '../methods/backward-differences.js';
import type { StokesSetup } from './stokes-setup.js';
import type { TimeLevel } from './time-level.js';

/**
 * The ghost penalty j on pressure lets the velocity have a divergence δ. If its inertial part were a friction, δ would
 * change with Δt, and the pressure that changes it within a short step would grow as 1/Δt. So that part acts on the
 * rate of change, as in a dynamic subscale:
 *
 *     c ρh² (dδ/dt + δ/τ) + μ δ = μ j(p),
 *
 * where τ is the time in which the flow crosses a cell. This is δ in one step, in the rows of the pressure.
 */
export class AllowedDivergence {
  private readonly rows: Float64Array;
  /** What the problem itself puts in them. All that is added later counts toward δ. */
  private readonly stated: Float64Array;

  constructor(private readonly setup: StokesSetup) {
    const { pressure, multiplier } = setup.system.layout;
    this.rows = setup.load.subarray(pressure, multiplier);
    this.stated = this.rows.slice();
  }

  /** Adds what is left of that of the earlier levels to the load, for the weights of the step's `rate`. */
  carry(levels: readonly TimeLevel[], [leading, ...trailing]: readonly number[]): void {
    const [{ divergence: last }] = levels;
    if (!last) return;
    const carried = combined(
      times(-this.keptShare(leading) / leading, trailing),
      levels.map(({ divergence = last }) => divergence),
    );
    for (const node of this.setup.system.dryPressure) carried[node] = 0;
    this.rows.set(combined([1, 1], [this.rows, carried]));
  }

  /** Once the step is solved. Undefined if it has no memory. */
  reached(): Float64Array | undefined {
    const { system, solution, bodies } = this.setup;
    if (!system.problem.inertia || !bodies.some(displacesPressure)) return undefined;
    const penalty = sparseTimes(system.pressurePenalty, solution.subarray(system.layout.pressure));
    return combined([1, -1, 1], [this.rows, this.stated, penalty]);
  }

  /** One share serves for all cells, which keeps the sum of δ at zero. It is that of the cell that forgets fastest. */
  private keptShare(leading: number): number {
    const { region, problem } = this.setup.system;
    const { space, viscosity, inertia = 0, densities } = problem;
    const { mean } = cellViscosity(space, viscosity);
    const viscous = region.cutCells.reduce((most, cell) => {
      const [mu, size] = [mean(cell), space.volumeOf(cell) ** (1 / space.dim)];
      return Math.max(
        most,
        mu / ghostViscosity('pressure', mu, inertia * (densities?.means[cell] ?? 1), size),
      );
    }, 0);
    const crossings = greatest(space, largestOf(cellFlow(region, this.setup.solution).crossings));
    return (1 - greatest(space, viscous)) * Math.max(0, 1 - crossings / leading);
  }
}
