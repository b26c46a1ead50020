import { GradientJumps } from '../fluid/gradient-jumps.js';
import { type Workspace, withWorkspace, withWorkspaceAsync } from '../kernels/arena.js';
import type { KrylovOptions } from '../linalg/krylov.js';
import { SparseBuilder } from '../linalg/sparse-builder.js';
import { axpby, copy } from '../linalg/vector.js';
import { ConvergenceError } from '../support/errors.js';
import type { VectorFunction } from '../support/field.js';
import { rounded } from '../support/validate.js';
import type { FullyImplicitSolver, SolveReport } from './fully-implicit.js';
import { MomentumPreconditioner } from './momentum-preconditioner.js';
import { MomentumTerms } from './momentum-terms.js';

/** Steps at one density, past which Newton's method is taken to have lost its way. */
const MOST_STEPS = 20;

/** The shares of a step that are tried in turn, until the residual falls. */
const DAMPING = [1, 0.5, 0.25];

/** The residual, as a share of the load, that is good enough on the way to the true density. */
const ROUGH = 1e-4;

/** The least rise in density, as a share of the true one, that is worth trying. */
const LEAST_RISE = 1 / 128;

interface NewtonReport extends Omit<SolveReport, 'scale'> {
  readonly newtonSteps: number;
}

/** Steady Navier-Stokes flow by Newton's method, from Stokes flow. Where that fails, the density is raised in stages. */
export class SteadyNewton {
  /** Those of the last flow whose residual was found. */
  warnings: readonly string[] = [];
  private readonly solver: FullyImplicitSolver;
  private readonly preconditioner: MomentumPreconditioner;
  private readonly jumps: GradientJumps;
  private readonly load: Float64Array;
  private readonly force: VectorFunction | undefined;
  private readonly solution: Float64Array;
  /** The norm of the residual before any solve, and those that followed, relative to it. */
  private scale = 0;
  private readonly history = [1];
  private iterations = 0;
  private newtonSteps = 0;
  private balancingForce: number[] = [];

  /** On entry `solution` holds the values of the fixed unknowns. `watch` is told of each iteration. */
  constructor(
    private readonly workspace: Workspace,
    solver: FullyImplicitSolver,
    { load, solution, force }: { load: Float64Array; solution: Float64Array; force?: VectorFunction },
    private readonly watch: NonNullable<KrylovOptions['onIteration']>,
  ) {
    this.solver = solver;
    this.preconditioner = new MomentumPreconditioner(workspace, solver.system, solver.blocks);
    this.jumps = new GradientJumps(solver.system.problem.space);
    this.load = load;
    this.force = force;
    this.solution = solution;
  }

  async solve(density: number, rtol: number): Promise<NewtonReport> {
    const { solution, history } = this;
    this.scale = this.solver.residualNorm(this.load, solution);
    await withWorkspaceAsync((scratch) => this.solveLinear(scratch, undefined, 1, ROUGH));
    const accepted = this.workspace.float64(solution);
    let residual = 0;
    for (let reached = 0, rise = 1; reached < 1 && this.scale > 0; ) {
      const share = Math.min(1, reached + rise);
      const target = share < 1 ? Math.max(ROUGH, rtol) : rtol;
      residual = await this.converge(share * density, target);
      if (residual <= target) {
        copy(solution, accepted);
        [reached, rise] = [share, 2 * (share - reached)];
        continue;
      }
      copy(accepted, solution);
      rise = (share - reached) / 2;
      if (rise >= LEAST_RISE) continue;
      throw new ConvergenceError(
        `Newton's method found no steady flow past ${rounded(100 * reached)}% of the density, where its residual stayed at ` +
          `${residual.toExponential(2)}. There may be none: use simulate. Otherwise refine the mesh, or raise solver.maxIterations or solver.rtol.`,
        history,
      );
    }
    history[history.length - 1] = residual;
    const { iterations, newtonSteps, balancingForce } = this;
    return { iterations, newtonSteps, balancingForce, residual, residualHistory: history };
  }

  /** Returns the relative residual that it gets down to. */
  private async converge(density: number, target: number): Promise<number> {
    const { solution } = this;
    let residual = this.residualAt(density);
    for (let step = 0; step < MOST_STEPS && residual > target; step++) {
      const before = residual;
      residual = await withWorkspaceAsync(async (scratch) => {
        const start = scratch.float64(solution);
        // Solving much further than the next residual will be is wasted.
        const rtol = Math.max(Math.min(0.01, Math.sqrt(before)), (0.3 * target) / before);
        try {
          await this.solveLinear(scratch, density, before, rtol);
        } catch (error) {
          if (error instanceof ConvergenceError) return before;
          throw error;
        }
        this.newtonSteps++;
        for (const share of DAMPING) {
          if (share < 1) axpby(0.5, start, 0.5, solution);
          const reached = this.residualAt(density);
          if (reached < (1 - share / 4) * before) return reached;
        }
        return before;
      });
      if (residual === before) break;
    }
    return residual;
  }

  private termsAt(scratch: Workspace, density: number): MomentumTerms {
    const { system } = this.solver;
    return new MomentumTerms(scratch, system, {
      density,
      velocity: this.solution.slice(0, system.layout.pressure),
      force: this.force,
      jumps: this.jumps,
    });
  }

  private residualAt(density: number): number {
    return withWorkspace((scratch) => {
      const terms = this.termsAt(scratch, density);
      const load = scratch.float64(this.load);
      terms.addLoad(load);
      this.warnings = terms.backflow(this.solution.subarray(0, this.solver.system.layout.pressure)).warnings;
      this.solver.extend(scratch, {
        addProduct: (x, y) => terms.addProduct(x, y),
        matrices: () => [terms.matrix()],
      });
      return this.solver.residualNorm(load, this.solution) / this.scale;
    });
  }

  /** With N(w) for convection and R(w) for the rest of its derivative: (K + N(w) + R(w)) u = load + R(w) w. */
  private async solveLinear(
    scratch: Workspace,
    density: number | undefined,
    residual: number,
    rtol: number,
  ): Promise<void> {
    const { solver, solution } = this;
    const { size, layout } = solver.system;
    const load = scratch.float64(this.load);
    const fluid =
      density === undefined ? undefined : { terms: this.termsAt(scratch, density), density, tangent: true };
    fluid?.terms.addLoad(load);
    fluid?.terms.addTangent(solution, load);
    const none = new SparseBuilder(size - layout.motion, size - layout.motion).build();
    // The rows keep their scales, so that residuals can be compared.
    solver.extend(scratch, { ...this.preconditioner.extension(scratch, none, fluid), diagonal: undefined });
    const onIteration = (_: number, reached: number): void | Promise<void> => {
      this.history.push(residual * reached);
      return this.watch(++this.iterations, residual * reached);
    };
    this.balancingForce = (await solver.solve(load, solution, onIteration, { rtol })).balancingForce;
  }
}
