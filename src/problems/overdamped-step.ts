import { rigidModeCount } from '../geometry/pose.js';
import type { Vector } from '../geometry/vectors.js';
import { withWorkspaceAsync } from '../kernels/arena.js';
import type { KrylovOptions } from '../linalg/krylov.js';
import { axpy, clear } from '../linalg/vector.js';
import { midpointDifferences } from '../methods/backward-differences.js';
import { brownianStep, type Configuration, type Stimulus } from '../methods/brownian-dynamics.js';
import type { Placement } from '../solid/body-dynamics.js';
import { normalsOf } from '../thermal/random.js';
import { noiseAmplitude, type Thermal } from '../thermal/thermal-options.js';
import { BodyStep } from './body-step.js';
import { checkPassage } from './passage.js';
import type { Arrangement, Scene } from './scene.js';
import { solvedFields } from './solved-fields.js';
import type { Outcome } from './state.js';
import { StepSystem } from './step-system.js';
import { afterOverdampedStep, type History } from './time-level.js';

/** One Brownian step in the Stokes limit, with the fluid solved for at every stage. */
export async function overdampedStep(
  scene: Scene,
  thermal: Thermal,
  before: History,
  { time, dt }: { time: number; dt: number },
  onIteration: KrylovOptions['onIteration'],
): Promise<Outcome> {
  const [last] = before.levels;
  const modes = rigidModeCount(scene.plan.dim);
  /** The flow with the noise in it. */
  let noisy: Omit<Outcome, 'history'> | undefined;
  const motionsOf = (
    arrangement: Arrangement,
    { driven, loads, normals }: Stimulus,
  ): Promise<readonly Vector[]> =>
    withWorkspaceAsync(async (workspace) => {
      const step = new StepSystem(workspace, scene, arrangement, onIteration);
      const { load, solution, system, ambient } = step.setup;
      const { own } = arrangement;
      if (!driven) for (const vector of [load, solution]) clear(vector);
      if (loads) axpy(1, workspace.float64(loads.flat()), load.subarray(system.layout.motion));
      if (normals) step.addNoise(normals, noiseAmplitude(thermal.kT, dt), load);
      const report = await step.solveAtRest();
      if (normals) {
        const { fields, responses } = solvedFields(step.setup, report.balancingForce);
        const accelerations = responses.map(({ motion }) => motion.map(() => 0));
        noisy = { flow: { fields, own, accelerations }, responses, report };
      }
      return own.states.map(({ position, prescribed }, body) => {
        const carried = driven ? ambient?.motionAt(position) : undefined;
        const first = system.layout.motion + modes * body;
        return prescribed.map((rate, mode) =>
          rate === undefined ? solution[first + mode] + (carried?.[mode] ?? 0) : driven ? rate : 0,
        );
      });
    });
  const at = (places: readonly Placement[], moment: number): Configuration & { arrangement: Arrangement } => {
    // Springs are implicit at the middle of the step, which keeps their equilibrium however stiff they are.
    const own = new BodyStep(scene.bodies, [last], midpointDifferences(dt, 1), {
      time: moment,
      dt,
      places,
      immersed: places,
    });
    const arrangement = scene.arrange(before, own);
    checkPassage(scene, arrangement, last, { time: moment, bodies: places }, false);
    return {
      arrangement,
      places,
      prescribed: own.states.map(({ prescribed }) => prescribed),
      motions: (stimulus) => motionsOf(arrangement, stimulus),
    };
  };
  const { end, motions, refused } = await brownianStep(
    { bodies: scene.bodies, at },
    at(last.bodies, last.time),
    thermal,
    { from: last.time, to: time, dt },
    normalsOf(thermal.seed, before.steps),
  );
  const { history, fitted } = end.arrangement;
  return {
    ...(noisy as Omit<Outcome, 'history'>),
    history: afterOverdampedStep(history, { time, dt, places: end.places, motions, refused, fitted }),
  };
}
