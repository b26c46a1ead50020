import { envelopeFactor } from '../../preconditioners/envelope-factor.js';
import { ForcedBody } from '../coupling/forced-body.js';
import { reachOf } from '../coupling/kernels.js';
import { resultant } from '../coupling/point-loads.js';
import { solveMass } from '../fluid/mass.js';
import { rigidModeCount } from '../geometry/pose.js';
import type { Vector } from '../geometry/vectors.js';
import { SparseMatrix } from '../linalg/sparse.js';
import {
  diagonalMatrix,
  placed,
  sparseProduct,
  sparseTimes,
  sparseTranspose,
} from '../linalg/sparse-algebra.js';
import { axpy, clear, multiply, sumOf } from '../linalg/vector.js';
import { combined } from '../methods/backward-differences.js';
import { fictitiousDomainStep } from '../methods/fractional-step.js';
import type { ForcingMethod } from '../methods/method.js';
import type { PointForcing, SplitBody, Splitting } from '../methods/splitting.js';
import { springDamperStep } from '../methods/spring-damper.js';
import { velocityForcingStep } from '../methods/velocity-forcing.js';
import { range } from '../support/index-lists.js';
import type { Embedding } from './embedding.js';
import type { Forcing, Past, Solved, StepSystem } from './step-system.js';
import type { BodyLevel } from './time-level.js';

/** The thickness of a kernel only sets a penalty. */
const THICKNESS_RTOL = 1e-3;

/** No point stands for a layer thicker than this many times the mean. */
const THICKEST = 2;

/** In cells, how far the inverse of the mass matrix spreads the correction from a surface. */
const CORRECTION_REACH = 2;

/** The fluid and the bodies of one step, as the methods that force the fluid at points see them. */
class StepSplitting implements Splitting {
  readonly bodies: readonly ForcedBody[];
  solved: Solved | undefined;
  /** û, if it was corrected. */
  predicted: Float64Array | undefined;

  constructor(
    private readonly step: StepSystem,
    private readonly past: Past,
    { kernel, side }: ForcingMethod,
  ) {
    const { space, bodies, own, history } = step.arrangement;
    const { density } = step.scene.plan;
    const [last] = history.levels;
    const setting = { space, kernel, side, density, dt: own.dt, force: step.force };
    this.bodies = bodies.map(
      (body, index) =>
        new ForcedBody(
          step.scene.points[index],
          { ...setting, ...step.phases?.fictitious[index], body, deformation: own.deformations[index] },
          { ...last.bodies[index].forced, motion: own.motions[index], velocity: last.velocity },
        ),
    );
  }

  async solveFluid(forcings: readonly PointForcing[] = []): Promise<Float64Array> {
    const { step, bodies } = this;
    const { workspace, system, solution } = step.setup;
    const { dim, velocityCount } = system.problem.space;
    const frictions = forcings.flatMap(({ friction }, body) =>
      friction
        ? {
            matrix: new SparseMatrix(workspace, bodies[body].points.matrix),
            friction: workspace.float64(friction),
            met: workspace.float64(friction.length),
          }
        : [],
    );
    const forcing: Forcing = {
      load: this.spread(forcings.map(({ forces }) => forces)),
      addProduct(x, y) {
        for (const { matrix, friction, met } of frictions) {
          for (let first = 0; first < dim * velocityCount; first += velocityCount) {
            clear(met);
            matrix.addProduct(1, x.subarray(first), met);
            multiply(friction, met, met);
            matrix.addTransposedProduct(1, met, y.subarray(first));
          }
        }
      },
      matrices: () =>
        frictions.flatMap(({ matrix, friction }) => {
          const scalar = sparseProduct(
            sparseTranspose(matrix),
            sparseProduct(diagonalMatrix(friction), matrix),
          );
          return Array.from(range(dim), (axis) =>
            placed(scalar, axis * velocityCount, axis * velocityCount, system.size),
          );
        }),
    };
    this.solved = await step.solveAfter(this.past, undefined, forcing);
    return solution.slice(0, system.layout.pressure);
  }

  correctFluid(forces: readonly Float64Array[]): Float64Array {
    const { stage, scene, setup } = this.step;
    const { system, solution, workspace } = setup;
    const change = workspace.float64(
      this.spread(forces.map((own, body) => combined([1 / this.bodies[body].inertia], [own]))),
    );
    const keepFree = (x: Float64Array): void => system.keepFreeVelocities(x);
    solveMass(system.problem.space, stage.mass, change, { rtol: scene.plan.settings.rtol, keepFree });
    this.predicted = solution.slice(0, change.length);
    axpy(1, change, solution);
    return solution.slice(0, change.length);
  }

  moveBodies(loads: readonly Vector[]): Vector[] {
    const { setup, arrangement, block } = this.step;
    const { states, motions: latest } = arrangement.own;
    const motions = Float64Array.from(latest.flat());
    const prescribed = states.flatMap((state) => state.prescribed);
    const fixed = Int32Array.from(prescribed.keys()).filter((mode) => prescribed[mode] !== undefined);
    if (fixed.length < motions.length) {
      const others = setup.load.subarray(setup.system.layout.motion);
      const change = combined([1, 1, -1], [loads.flat(), others, sparseTimes(block, motions)]);
      envelopeFactor(setup.workspace, { matrix: block, primal: motions.length, fixed }).apply(
        change.slice(),
        change,
      );
      motions.set(combined([1, 1], [motions, change]));
    }
    setup.solution.set(motions, setup.system.layout.motion);
    const modes = rigidModeCount(arrangement.space.dim);
    return states.map((_, body) => [...motions.subarray(modes * body, modes * (body + 1))]);
  }

  /** On a surface, those for which forces that would stop a uniform slip within a step do: J M⁻¹ Jᵀ V ≈ 1. */
  volumes({ points, filling }: ForcedBody): Float64Array {
    if (points === filling) return points.weights;
    const { stage, setup } = this.step;
    const { workspace, system } = setup;
    const { space } = system.problem;
    const matrix = new SparseMatrix(workspace, points.matrix);
    const flow = workspace.float64(space.velocityCount);
    matrix.addTransposedProduct(1, workspace.float64(points.weights), flow);
    solveMass(space, stage.mass, flow, { rtol: THICKNESS_RTOL });
    const responses = sparseTimes(matrix, flow);
    const mean =
      sumOf(responses.map((response, at) => response * points.weights[at])) / sumOf(points.weights);
    return points.weights.map((area, at) => area / Math.max(responses[at], mean / THICKEST));
  }

  private spread(forces: readonly Float64Array[]): Float64Array {
    const load = new Float64Array(this.step.setup.system.layout.pressure);
    for (const [body, own] of forces.entries()) this.bodies[body].points.spread(own, load);
    return load;
  }
}

function advance(split: Splitting, method: ForcingMethod, dt: number): Promise<SplitBody[]> {
  if (method.name === 'springDamper') return springDamperStep(split, dt, method);
  if (method.name === 'brinkman') return velocityForcingStep(split, 1, method.penalty);
  return method.name === 'directForcing' ? velocityForcingStep(split, 0) : fictitiousDomainStep(split);
}

interface Forced extends Solved {
  readonly embedded: readonly Embedding[];
  /** What the next step needs beside the usual level. */
  readonly kept: readonly BodyLevel['forced'][];
  readonly predicted: Float64Array | undefined;
}

/** Solves a step by a method that forces the fluid at points, and leaves the flow and the motions in its solution. */
export async function solveForced(step: StepSystem, past: Past, method: ForcingMethod): Promise<Forced> {
  const split = new StepSplitting(step, past, method);
  const results = await advance(split, method, step.arrangement.own.dt);
  const embedded = results.map(({ motion, forces, filling: velocities }, index): Embedding => {
    const body = split.bodies[index];
    const { places, weights, own } = body.points;
    const { position } = step.arrangement.bodies[index].pose;
    return {
      load: body.hydrodynamicLoad(velocities, forces),
      moments: resultant(places, forces, position).moments.map((moment) => -moment),
      power: sumOf(forces.map((force, at) => force * own[at])),
      filling: body.filling &&
        velocities && { places: body.filling.places, weights: body.filling.weights, velocities },
      surface: method.on === 'surface' ? { places, weights, forces } : undefined,
      own: step.arrangement.own.deformations[index] && body.filling?.velocity(motion),
      reach: reachOf(method.kernel) + (split.predicted && method.on === 'surface' ? CORRECTION_REACH : 0),
    };
  });
  const kept = results.map(({ filling, springs }, body) => ({
    momentum: split.bodies[body].momentumOf(filling),
    springs,
  }));
  return { ...(split.solved as Solved), embedded, kept, predicted: split.predicted };
}
