import { fillHalo, greatest } from '../fem/part.js';
import { velocityUnknowns } from '../fem/space.js';
import { markNodes } from '../fluid/fluid-region.js';
import { plus, times, type Vector } from '../geometry/vectors.js';
import { withWorkspaceAsync } from '../kernels/arena.js';
import type { KrylovOptions } from '../linalg/krylov.js';
import { axpby, axpy } from '../linalg/vector.js';
import { combined, midpointDifferences } from '../methods/backward-differences.js';
import type { StokesSystem } from '../methods/stokes-system.js';
import {
  displaced,
  displacement,
  farthestTravel,
  onlyPrescribed,
  type Placement,
  samePlacement,
} from '../solid/body-dynamics.js';
import { withRefusals } from '../solid/obstacle.js';
import { Pivot } from '../solid/pivot.js';
import { indicesOf } from '../support/index-lists.js';
import { normalsOf } from '../thermal/random.js';
import { noiseAmplitude, type Thermal } from '../thermal/thermal-options.js';
import { BodyStep } from './body-step.js';
import { dampedHalfStep } from './damped-half-step.js';
import { equilibriumSample } from './equilibrium-sample.js';
import { FlowFields } from './flow-fields.js';
import { netMomentum, setMomentum } from './net-momentum.js';
import { checkPassage } from './passage.js';
import type { Arrangement, Scene } from './scene.js';
import { solvedFields } from './solved-fields.js';
import type { Outcome } from './state.js';
import { extendedFields, fluidEnergy, solvedLevel } from './step-fields.js';
import { StepSystem } from './step-system.js';
import type { History, TimeLevel } from './time-level.js';

// The implicit midpoint rule: half a step of Euler's backward method gives u½, and the step ends at 2u½ − u. It keeps
// the variance kT/M of every mode at any Δt, as long as M and the constraints stay the same. So a body stays immersed
// where it was until it has moved by a small part of a cell, and a step that breaks this ends with a damped half.
// The levels are the end of the last step and the last two middles.

/** That part. */
const LONGEST_LAG = 0.05;

/** The number of the first fluctuation in the random stream. */
const BEFORE_THE_FIRST = -1;

const LAG_WARNING =
  "Picard's iteration on convection does not converge, and a step with noise cannot be shortened. Use a smaller dt.";

/** The bodies at the middle of a step. Those that cannot be immersed there stay where they were. */
function arrangeMiddle(scene: Scene, before: History, time: number, dt: number): Arrangement {
  const { levels } = before;
  const { bodies } = levels[0];
  const motions = (levels[1] ?? levels[0]).bodies.map(({ motion }) => motion);
  const places = bodies.map((body, index) => displaced(body, times(dt / 2, motions[index])));
  const wanted = bodies.map(({ immersed, fitted }, body): Placement => {
    const lag = farthestTravel(displacement(immersed, places[body]), scene.bodies[body].reach);
    return lag > LONGEST_LAG * fitted.cellSize ? places[body] : immersed;
  });
  const differences = midpointDifferences(dt, levels.length);
  return withRefusals(
    wanted,
    (body) => bodies[body].immersed,
    (immersed) =>
      scene.arrange(
        before,
        new BodyStep(scene.bodies, levels, differences, { time, dt, motions, places, immersed }),
      ),
  ).result;
}

/** Fictitious fluid has no mass to bound its velocity at the end of a step. Before it can become true fluid, it takes that of the last middle. */
function withCalmSolids(
  { trueFluid, viscousRegion }: StokesSystem,
  levels: readonly TimeLevel[],
): TimeLevel[] {
  const [last, middle = last] = levels;
  const { space, wholeCells } = trueFluid;
  const marks = markNodes(space, 'velocity', viscousRegion.wholeCells, 1);
  const velocity = last.velocity.slice();
  for (const unknown of velocityUnknowns(
    space,
    indicesOf(markNodes(space, 'velocity', wholeCells, 0, marks), 1),
  ))
    velocity[unknown] = middle.velocity[unknown];
  fillHalo(space, 'velocity', velocity);
  return levels.with(0, { ...last, velocity });
}

/** The first level with equilibrium fluctuations added, which the midpoint rule would be slow to build up if its steps are long. */
async function withFluctuations(
  scene: Scene,
  { kT, seed }: Thermal,
  arrangement: Arrangement,
  onIteration: KrylovOptions['onIteration'],
): Promise<History> {
  const { history, own } = arrangement;
  const [first] = history.levels;
  const sample = await equilibriumSample(
    scene,
    kT,
    arrangement,
    normalsOf(seed, BEFORE_THE_FIRST),
    onIteration,
  );
  const bodies = first.bodies.map((body, index, { length }) => {
    const modes = body.motion.length;
    const motion = [...sample.subarray(sample.length - (length - index) * modes).subarray(0, modes)];
    const momentum = plus(body.momentum, own.inertias[index].rigidMomentum(motion));
    return { ...body, motion: plus(body.motion, motion), momentum };
  });
  return { ...history, levels: [{ ...first, velocity: combined([1, 1], [first.velocity, sample]), bodies }] };
}

/** Whether the fixed unknowns change so unevenly that their values at the ends of the steps would ring. */
function jolts(
  { fixed, shared, problem }: StokesSystem,
  sinceStart: Float64Array,
  sinceMiddle: Float64Array,
): boolean {
  let [uneven, change] = [0, 0];
  for (const unknown of fixed.filter((each) => shared.owns(each))) {
    uneven = Math.max(uneven, Math.abs(2 * sinceStart[unknown] - sinceMiddle[unknown]));
    change = Math.max(change, Math.abs(sinceMiddle[unknown]));
  }
  return greatest(problem.space, uneven) > greatest(problem.space, change) / 2;
}

/** One step of fluctuating hydrodynamics with inertia. */
export async function midpointStep(
  scene: Scene,
  thermal: Thermal,
  given: History,
  { time, dt }: { time: number; dt: number },
  onIteration: KrylovOptions['onIteration'],
): Promise<Outcome> {
  const { kT, seed } = thermal;
  const arranged = (from: History): Arrangement => arrangeMiddle(scene, from, time - dt / 2, dt);
  const before =
    given.steps > 0 ? given : await withFluctuations(scene, thermal, arranged(given), onIteration);
  const arrangement = arranged(before);
  const { history, space, bodies, own } = arrangement;
  const [last] = history.levels;
  const recut =
    history.grid !== before.grid ||
    bodies.some(
      ({ state, deforming }, body) => deforming || !samePlacement(state, last.bodies[body].immersed),
    );
  return withWorkspaceAsync(async (workspace) => {
    const step = new StepSystem(workspace, scene, arrangement, onIteration);
    const { setup, stage } = step;
    const { system, solution, load } = setup;
    const { layout } = system;
    // What the middle forgets half of, the end forgets wholly.
    const past = step.carry(recut ? withCalmSolids(system, history.levels) : history.levels, 0.5);
    const [normals, firstNoise] = [normalsOf(seed, history.steps), workspace.float64(system.size)];
    step.addNoise(normals, noiseAmplitude(kT, dt), firstNoise);
    axpy(1, firstNoise, load);
    const { report, courant, departure, lagged, lagging } = await step.solveAfter(past);

    const stateAt = (level: number): Float64Array => {
      const earlier = workspace.float64(solution);
      earlier.set(past.velocities[level]);
      for (const unknown of system.dryVelocity) earlier[unknown] = 0;
      earlier.set(
        history.levels[level].bodies.flatMap(({ motion }) => motion),
        layout.motion,
      );
      return earlier;
    };
    const [end, sinceMiddle] = [stateAt(0), history.steps > 0 ? stateAt(1) : workspace.float64(solution)];
    const momentum = history.momentum ?? netMomentum(step, end);
    setMomentum(step, solution, plus(momentum, step.appliedForce, dt / 2));
    for (const earlier of [end, sinceMiddle]) axpby(1, solution, -1, earlier);
    if (recut || history.steps === 0 || history.unsettled || jolts(system, end, sinceMiddle)) {
      const fixed = sinceMiddle.map((change) => change / 2);
      await dampedHalfStep(step, { change: end, fixed }, { kT, normals, firstNoise });
    }
    axpy(1, solution, end);
    setMomentum(step, end, plus(momentum, step.appliedForce, dt));
    system.shared.spread(end);
    const { fields, responses } = solvedFields(setup, report.balancingForce);
    const middle = solvedLevel(setup, arrangement, fields);

    const pivots = last.bodies.map(
      (place, body) => new Pivot(place, scene.bodies[body].pivot(own.states[body].prescribed)),
    );
    // The motions are about the origin where the fluid saw it.
    const wanted = own.states.map((state, body) =>
      times(dt, new Pivot(state, pivots[body].point).motion(fields.motions[body])),
    );
    const { result: places, refused } = withRefusals<Vector, Placement[]>(
      wanted,
      (body) => onlyPrescribed(wanted[body], own.states[body].prescribed),
      (shifts) => {
        const moved = pivots.map((pivot, body) => pivot.displaced(shifts[body]));
        scene.checkClear(space, bodies, moved);
        checkPassage(scene, arrangement, last, { time, bodies: moved }, false);
        return moved;
      },
    );
    const motions = own.states.map(({ prescribed }, body) =>
      prescribed.map((rate, mode) => {
        const reached = end[layout.motion + body * prescribed.length + mode];
        return rate === undefined && refused.includes(body) ? -reached : reached;
      }),
    );
    const velocity = end.subarray(0, layout.pressure);
    const ending = new FlowFields({ ...fields, velocity: velocity.slice(), motions });
    const level: TimeLevel = {
      time,
      dt,
      shapeTime: middle.time,
      departure,
      lagged,
      ...extendedFields(system, ending, solution),
      bodies: middle.bodies.map((body, index) => {
        const [inertia, { motion, momentum }] = [own.inertias[index], last.bodies[index]];
        // This is 2p½ − p, and what has changed the motion since. A body that turns changes its inertia.
        const turning = plus(inertia.momentum(motion), momentum, -1);
        const reached = plus(inertia.momentum(motions[index]), turning);
        return { ...body, ...places[index], motion: motions[index], momentum: reached };
      }),
    };
    const accelerations = motions.map((motion, body) =>
      times(1 / dt, plus(motion, last.bodies[body].motion, -1)),
    );
    return {
      history: {
        ...history,
        steps: history.steps + 1,
        levels: [level, middle, ...history.levels.slice(1, 2)],
        rejections: (history.rejections ?? 0) + refused.length,
        unsettled: refused.length > 0,
        momentum: netMomentum(step, end),
      },
      flow: { fields: ending, own, accelerations },
      responses,
      report: lagging ? { ...report, warnings: [...report.warnings, LAG_WARNING] } : report,
      courant,
      fluidEnergy: fluidEnergy(velocity, stage.mass, space, scene.plan.density),
    };
  });
}
