import { convectionLag } from '../fluid/convection-lag.js';
import { fluidMasses } from '../fluid/mass.js';
import { withWorkspaceAsync } from '../kernels/arena.js';
import { BlockOperator } from '../linalg/block-operator.js';
import type { KrylovOptions } from '../linalg/krylov.js';
import { backwardDifferences, combined, withErrorEstimate } from '../methods/backward-differences.js';
import { isExplicit, isForcing } from '../methods/method.js';
import { BodyStep, type StepOptions } from './body-step.js';
import { solveWithSolids } from './embedded-solids.js';
import { fillingEnergy } from './embedding.js';
import { solveForced } from './forced-step.js';
import { swingWarnings } from './method-warnings.js';
import { PhaseResult } from './phase-result.js';
import type { Scene } from './scene.js';
import { solvedFields } from './solved-fields.js';
import type { Outcome, SolvedFlow } from './state.js';
import {
  fluidEnergy,
  meanInFluid,
  measureVelocity,
  solvedLevel,
  type VelocityMeasures,
} from './step-fields.js';
import { StepSystem } from './step-system.js';
import type { History } from './time-level.js';

/** The first steps are Euler's, which costs no order, so that BDF2 never reaches back across an impulsive start. */
export const EULER_STEPS = 2;

/** The paths of two fluids are explicit, and lose their accuracy past this Δt |∇u|, and their stability past about twice that. */
const MOST_STRAIN = 1;

/** One step as it was solved. */
export interface Step extends Outcome, VelocityMeasures {
  readonly flow: SolvedFlow;
  readonly courant: number;
  /** Whether convection is still far from implicit. */
  readonly lagging: boolean;
  /** The longest step that may follow. */
  readonly longestNext: number;
  /** Under step control, the root mean square of the local error of the velocity. */
  readonly velocityError: number;
  /** The most by which it changes a gap from its forecast, as a share of its width. */
  readonly gapChange: number;
}

/**
 * One step of the fully implicit method, to `time`. The bodies are put where a forecast has them, or the given `motions`,
 * which is of second order. Then the flow, the multipliers and the motions are solved for together, and those
 * correct the places. The other methods differ only in how they solve.
 */
export function implicitStep(
  scene: Scene,
  before: History,
  options: StepOptions & { rtol?: number },
  onIteration: KrylovOptions['onIteration'],
): Promise<Step> {
  const { method, density, control } = scene.plan;
  const { dt } = options;
  const order =
    options.euler || before.steps < EULER_STEPS || method.order === 1 ? 1 : Math.min(2, before.levels.length);
  const rule = backwardDifferences(dt, order > 1 ? before.levels[0].dt : undefined);
  const depth = Math.min(before.levels.length, control ? order + 1 : order);
  const previous = before.levels.slice(0, depth - 1).map((level) => level.dt);
  const differences = control ? withErrorEstimate(rule, dt, previous) : rule;
  const shapes = isExplicit(method)
    ? before.levels[0].bodies.map(({ solid }) => solid?.state)
    : options.shapes;
  const own = new BodyStep(scene.bodies, before.levels.slice(0, depth), differences, { ...options, shapes });
  const arrangement = scene.arrange(before, own);
  const { history, space } = arrangement;
  return withWorkspaceAsync(async (workspace) => {
    const step = new StepSystem(workspace, scene, arrangement, onIteration);
    const past = step.carry(history.levels.slice(0, depth));
    step.divergence.carry(history.levels, differences.rate);
    const forced = isForcing(method) ? await solveForced(step, past, method) : undefined;
    const { report, courant, forecast, embedded, lagged, lagging, departure } =
      forced ?? (await solveWithSolids(step, past, options.rtol));
    const solids = step.solvedSolids();
    const { phases } = step;
    const beside = { solids, embedded, density, force: step.force, distances: phases?.level.distances };
    const { fields, responses } = solvedFields(step.setup, report.balancingForce, beside);
    const level = {
      ...solvedLevel(step.setup, arrangement, fields, solids),
      divergence: step.divergence.reached(),
      departure,
      lagged,
    };
    const kept = forced && {
      predicted: forced.predicted,
      bodies: level.bodies.map((body, index) => ({ ...body, forced: forced.kept[index] })),
    };
    const levels = [{ ...level, ...kept, ...(phases && { phases: phases.level }) }, ...history.levels];
    const mass = phases
      ? new BlockOperator(
          workspace,
          space.velocityCount,
          fluidMasses(phases.covering.region, 1, phases.densities),
        )
      : step.stage.mass;
    const velocity = step.setup.solution.subarray(0, forecast.length);
    const swings =
      history.steps > EULER_STEPS
        ? swingWarnings(
            method,
            levels.map((own) => own.velocity),
          )
        : [];
    const accelerations = responses.map((_, body) => [
      ...combined(
        differences.rate,
        levels.map(({ bodies }) => bodies[body].motion),
      ),
    ]);
    return {
      history: { ...history, steps: history.steps + 1, levels: levels.slice(0, 3) },
      flow: { fields, own, accelerations },
      phases: phases && new PhaseResult(phases.covering, phases.carried.front, fields.velocity),
      responses,
      report: { ...report, warnings: [...report.warnings, ...swings] },
      courant,
      lagging,
      longestNext: phases
        ? MOST_STRAIN / convectionLag(step.setup.system.trueFluid, velocity, velocity, 1).gradient
        : Infinity,
      velocityError: differences.error
        ? meanInFluid(
            step.setup.system.trueFluid,
            combined(differences.error, [velocity, ...past.velocities]),
          )
        : 0,
      gapChange: own.gapChange(step.setup.solution.subarray(step.setup.system.layout.motion)),
      fluidEnergy:
        fluidEnergy(velocity, mass, space, density) -
        (forced && !phases ? fillingEnergy(embedded, density) : 0),
      ...measureVelocity(velocity, forecast, space),
    };
  });
}
