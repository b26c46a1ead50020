import { meanViscosity } from '../fluid/viscosity.js';
import { inner } from '../geometry/vectors.js';
import { largestOf } from '../linalg/vector.js';
import { combined } from '../methods/backward-differences.js';
import type { SolverSettings } from '../methods/fully-implicit.js';
import { fullyImplicit } from '../methods/method.js';
import { heldMotions } from '../solid/elastic/flexible-shape.js';
import { Obstacle } from '../solid/obstacle.js';
import { ConvergenceError, InputError } from '../support/errors.js';
import { Flow } from './flow.js';
import { flowWarnings } from './flow-warnings.js';
import { implicitStep, type Step } from './implicit-step.js';
import { Monitor } from './progress.js';
import type { TransportOptions } from './scalar-options.js';
import { checkSteadyScalars, solveSteadyScalars } from './scalar-steady.js';
import { Scene } from './scene.js';
import { checkPlan } from './simulation-options.js';
import { startThreads } from './solver-options.js';
import { firstHistory } from './step-fields.js';
import { checkStatement } from './stokes-problem.js';
import type { StokesOptions } from './stokes-setup.js';
import type { History, SolidLevel } from './time-level.js';

/** In cells, the most that a step may move a body. */
const LONGEST_TRAVEL = 2;

/**
 * A body is not immersed afresh for less than this share of its displacement. Its multipliers change in jumps,
 * between which there may be no steady shape, so the share grows tenfold in each so many steps.
 */
const [LEAST_LAG, STEPS_FOR_TENFOLD] = [1e-5, 30];

/** Of the step, in Aitken's relaxation. */
const LEAST_SHARE = 0.02;

/** Each step is solved to this share of the change that the last one made. */
const ROUGH = 1e-3;

const MOST_STEPS = 200;

/** The changes at which to stop, in tolerances of the solver. */
const SETTLED = 100;

/** The displacements of all the flexible bodies, in one list. */
function displacements({ bodies }: Scene, { levels }: History, which: 'state' | 'immersed'): Float64Array {
  return Float64Array.from(
    levels[0].bodies.flatMap(({ solid }, body) => [
      ...(solid?.[which].subarray(0, bodies[body].flexible?.flexible.structure.primal) ?? []),
    ]),
  );
}

/** A hundred relaxation times of the softest body, and a hundredth of the time in which momentum crosses it. */
function firstStep({ bodies, plan }: Scene): number {
  return bodies.reduce((longest, { flexible, reach }) => {
    if (!flexible) return longest;
    const { structure, state } = flexible.flexible;
    const viscosity = meanViscosity(plan.viscosity, structure.deformed(state));
    return Math.max(
      longest,
      (100 * viscosity) / structure.modulus + (0.01 * plan.density * reach ** 2) / viscosity,
    );
  }, 0);
}

/**
 * Steps of Euler's backward method that grow ever longer, with the rigid bodies kept in place. The loads follow the
 * shapes a step late, so a body that gives way easily would overshoot: it goes the share of each step that Aitken's rule gives.
 */
class Relaxation {
  history: History;
  private dt: number;
  private speed = 0;
  private unrest = 1;
  private last: { change: Float64Array; share: number } | undefined;

  constructor(private readonly scene: Scene) {
    this.history = firstHistory(scene.plan, scene);
    this.dt = firstStep(scene);
  }

  /** Takes a step, or makes the next one shorter. Returns it with how far from steady it is. */
  async step(onIteration: () => Promise<void>): Promise<{ solved: Step; unrest: number }> {
    const { scene, history, dt } = this;
    const { states: places, settings, density } = scene.plan;
    const [{ bodies: earlier }] = history.levels;
    const cellSize = Math.min(...earlier.map(({ fitted }) => fitted.cellSize));
    const before = displacements(scene, history, 'state');
    const lag = largestOf(combined([1, -1], [before, displacements(scene, history, 'immersed')]));
    const kept = lag < LEAST_LAG * 10 ** (history.steps / STEPS_FOR_TENFOLD) * largestOf(before);
    const shapes = earlier.map(({ solid }) => (kept ? solid?.immersed : solid?.state));
    const rtol = Math.max(settings.rtol, ROUGH * this.unrest);
    this.dt = dt / 4;
    const solved = await implicitStep(
      scene,
      history,
      { time: 0, dt, places, immersed: places, shapes, rtol },
      onIteration,
    );
    const after = displacements(scene, solved.history, 'state');
    const change = combined([1, -1], [after, before]);
    const travel = largestOf(change);
    if (travel > LONGEST_TRAVEL * cellSize) {
      this.dt = Math.min(dt / 2, (dt * cellSize) / travel, (10 * cellSize) / solved.speed);
      return { solved, unrest: Infinity };
    }
    const share = kept ? 1 : this.shareOf(change);
    const [level] = solved.history.levels;
    const bodies = level.bodies.map(({ solid, ...body }, index) => {
      const { position, orientation } = places[index];
      if (!solid) return { ...body, position, orientation };
      const state = combined([1 - share, share], [(earlier[index].solid as SolidLevel).state, solid.state]);
      // A body that starts each step at rest is not forecast to go on.
      return { ...body, solid: { ...solid, state, velocity: solid.velocity.map(() => 0) } };
    });
    scene.checkClear(solved.flow.fields.space, solved.flow.fields.bodies, bodies);
    this.history = { ...solved.history, levels: [{ ...level, bodies }] };
    this.last = { change, share };
    this.speed = Math.max(this.speed, solved.speed);
    this.dt = Math.min(dt * Math.min(10, cellSize / travel), 1e12 * firstStep(scene));
    const ofFlow = Math.max(travel / dt, density > 0 ? solved.surprise : 0) / (this.speed || 1);
    const unrest = Math.max(ofFlow, travel / Math.max(largestOf(after), 1e-3 * cellSize));
    this.unrest = Math.min(1, unrest);
    return { solved, unrest };
  }

  private shareOf(change: Float64Array): number {
    if (!this.last) return 1;
    const [old, growth] = [[...this.last.change], [...combined([1, -1], [change, this.last.change])]];
    const share = (-this.last.share * inner(old, growth)) / inner(growth, growth);
    return share > 0 ? Math.min(1, Math.max(LEAST_SHARE, share)) : 1;
  }
}

/** The steady flow in which every flexible body is at rest in the shape that the flow gives it. */
export async function solveSteadyShapes(
  options: StokesOptions & TransportOptions & { density?: number },
  settings: SolverSettings,
): Promise<Flow> {
  const monitor = new Monitor(options);
  const { states, dim } = checkStatement(options, undefined, { start: 0, embedded: false });
  const loose = states.findIndex(
    (state) => state.flexible && heldMotions(state).slice(0, dim).includes(false),
  );
  if (loose >= 0)
    throw new InputError(
      'ill-posed',
      `Nothing holds bodies[${loose}] in place along every axis, so it has no one steady shape. Give it clamps, or use simulate.`,
    );
  const plan = checkPlan({ ...options, dt: 1, until: Infinity, method: fullyImplicit({ order: 1 }) });
  const scene = new Scene({ ...plan, settings });
  const history = [1];
  let [iterations, newtonSteps] = [0, 0];
  let obstacle: Error | undefined;
  try {
    const scalars = checkSteadyScalars(options, scene.spaceOf(scene.firstGrid), states);
    await startThreads(settings, scene.spaceOf(scene.firstGrid));
    const relaxation = new Relaxation(scene);
    const fraction = (): number => Math.log(Math.min(...history)) / Math.log(SETTLED * settings.rtol) || 0;
    const onIteration = (): Promise<void> =>
      monitor.report({ stage: 'solve', fraction: Math.min(1, fraction()), iteration: ++iterations });
    for (let step = 0; step < MOST_STEPS; step++) {
      const outcome = await relaxation.step(onIteration).catch((error) => {
        if (!(error instanceof Obstacle)) throw error;
        obstacle = error;
      });
      if (!outcome) continue;
      const { solved, unrest } = outcome;
      newtonSteps += solved.report.newtonSteps ?? 0;
      if (unrest < Infinity) history.push(unrest);
      if (unrest > SETTLED * settings.rtol) continue;
      const ofScalars = await solveSteadyScalars(solved.flow.fields, scalars, settings, monitor);
      await monitor.report({ stage: 'done', fraction: 1 });
      const { unknowns, warnings } = solved.report;
      const report = {
        unknowns,
        iterations,
        newtonSteps,
        residual: unrest,
        residualHistory: history,
        seconds: monitor.seconds,
        warnings: [...warnings, ...flowWarnings(solved.flow.fields, options), ...ofScalars],
      };
      return new Flow(solved.flow.fields, solved.responses, report, relaxation.history.levels[0].bodies);
    }
  } finally {
    scene.release();
  }
  throw new ConvergenceError(
    `The flexible bodies found no steady shape in ${MOST_STEPS} steps${obstacle ? `: ${obstacle.message}` : ''}. They may flap or turn for ever: use simulate.`,
    history,
  );
}
