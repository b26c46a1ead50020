import type { TaylorHoodSpace } from '../fem/space.js';
import { GradientJumps } from '../fluid/gradient-jumps.js';
import { cellMasses } from '../fluid/mass.js';
import { viscosityOf } from '../fluid/viscosity.js';
import { Workspace } from '../kernels/arena.js';
import { Reuse } from '../kernels/reuse.js';
import { BlockOperator } from '../linalg/block-operator.js';
import { scaledBlocks } from '../linalg/row-assembly.js';
import type { SolverSettings } from '../methods/fully-implicit.js';
import { FullyImplicitSolver } from '../methods/fully-implicit.js';
import { checkHeld } from '../methods/held-fluid.js';
import { MomentumPreconditioner } from '../methods/momentum-preconditioner.js';
import { type StokesProblem, StokesSystem } from '../methods/stokes-system.js';
import { thermalNoise } from '../methods/thermal-noise.js';
import type { Noise } from '../thermal/block-noise.js';
import type { Plan } from './simulation-options.js';
import type { Conditions } from './stokes-setup.js';

/** A system with its solver, which last for as long as the bodies stay where they are. */
export interface Stage {
  readonly solver: FullyImplicitSolver;
  readonly preconditioner: MomentumPreconditioner;
  /** ∫ u·v over the true fluid. */
  readonly mass: BlockOperator;
  /** The part of the ghost penalty on velocity that grows with the inertia. It acts on the rate of change, as a mass does. */
  readonly ghostMass: BlockOperator;
  noise(): Noise;
}

function stageOf(system: StokesSystem, settings: SolverSettings): Stage {
  const { workspace, fluid } = system;
  const { space, inertia = 0 } = system.problem;
  const solver = new FullyImplicitSolver(workspace, system, settings);
  let noise: Noise | undefined;
  return {
    solver,
    mass: new BlockOperator(
      workspace,
      space.velocityCount,
      inertia > 0 ? cellMasses(system.trueFluid, 'velocity', () => 1) : [],
    ),
    ghostMass: new BlockOperator(
      workspace,
      space.velocityCount,
      inertia > 0 ? [fluid.velocityPenalty(inertia), scaledBlocks(-1, fluid.velocityPenalty(0))] : [],
    ),
    noise() {
      noise ??= thermalNoise(system, inertia > 0);
      return noise;
    },
    preconditioner: new MomentumPreconditioner(workspace, system, solver.blocks),
  };
}

/** The stage of a simulation. A new one takes over whatever does not depend on where the bodies are. */
export class Stages {
  private readonly plan: Plan;
  private readonly reuse = new Reuse();
  private readonly latest = new Reuse();
  private terms = new Workspace();
  private jumps: { space: TaylorHoodSpace; faces: GradientJumps } | undefined;

  constructor(plan: Plan) {
    this.plan = plan;
  }

  release(): void {
    this.terms.release();
    this.latest.release();
    this.reuse.release();
  }

  /** A workspace for the terms of one solve, which lasts until the next solve or step. */
  forTerms(): Workspace {
    this.terms.release();
    this.terms = new Workspace();
    return this.terms;
  }

  jumpsOf(space: TaylorHoodSpace): GradientJumps {
    if (this.jumps?.space !== space) this.jumps = { space, faces: new GradientJumps(space) };
    return this.jumps.faces;
  }

  at(
    space: TaylorHoodSpace,
    { time, boundaries, constraints, bodies }: Conditions,
    inertia: number,
    mixture?: Pick<StokesProblem, 'viscosity' | 'densities'>,
  ): Stage {
    const { options, dim, settings } = this.plan;
    const viscosity = mixture?.viscosity ?? viscosityOf(options.viscosity, dim, time);
    const free = bodies.map(({ state }) => state.prescribed.map((rate) => rate === undefined));
    const key = [
      space,
      inertia,
      viscosity.constant ?? viscosity,
      String(free),
      ...bodies.map(({ constraint }) => constraint),
    ];
    const { latest, reuse } = this;
    this.terms.release();
    return latest.get(key, (workspace) => {
      if (inertia === 0)
        checkHeld(
          space,
          boundaries,
          bodies.map(({ state }) => state),
        );
      // The last stage goes first, so that the arena never holds two.
      latest.release();
      reuse.sweep();
      const system = new StokesSystem(workspace, {
        space,
        viscosity,
        boundaries,
        constraints,
        bodies,
        holdMean: options.ambient !== undefined,
        inertia,
        densities: mixture?.densities,
        extended: true,
        reuse,
      });
      return stageOf(system, settings);
    });
  }
}
