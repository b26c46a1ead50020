import { isForcing } from '../methods/method.js';
import type { Step } from './implicit-step.js';
import type { ScalarError } from './scalar-steps.js';
import type { Scene } from './scene.js';
import type { Plan } from './simulation-options.js';
import type { History } from './time-level.js';

// A step meets its constraints only to within its own errors, and the next one makes those up with a pressure that
// grows as 1/Δt. Here is what keeps that out of a step that is far shorter than the last.

/** Far shorter is less than this share. */
const STEEPEST_FALL = 0.24;

/**
 * A restart is taken in so many equal parts, by Euler's method. The first two take the impulses, of the constraints on
 * velocities and of those on positions, and the last has none.
 */
const RESTART_PARTS = 3;

/** A step of the flow and the scalars, with the local error of those. */
export type WholeStep = Step & { readonly scalarErrors: readonly ScalarError[] };

export interface Span {
  readonly time: number;
  readonly dt: number;
}

type Stepper = (history: History, to: Span & { euler?: boolean }) => Promise<WholeStep>;

/** The history with its flow taken to lie around the bodies as they were corrected, so that no path has a jump to follow. */
function caughtUp({ levels: [last], ...history }: History): History {
  const bodies = last.bodies.map(({ solid, ...body }) => ({
    ...body,
    immersed: { position: body.position, orientation: body.orientation },
    ...(solid && { solid: { ...solid, immersed: solid.state } }),
  }));
  return { ...history, levels: [{ ...last, bodies }] };
}

async function restarted(step: Stepper, start: History, { time, dt }: Span): Promise<WholeStep> {
  for (let part = 1, history = caughtUp(start); ; part++) {
    const to = { time: time - (dt * (RESTART_PARTS - part)) / RESTART_PARTS, dt: dt / RESTART_PARTS };
    const solved = await step(history, { ...to, euler: true });
    // No later difference may reach back across the impulse.
    history = { ...solved.history, levels: solved.history.levels.slice(0, part) };
    if (part === RESTART_PARTS) return { ...solved, history };
  }
}

/**
 * A step whose forces are sound however short it is. One that is `left` over at the end of the run lengthens the step before it.
 * Any other short step is a restart, and so is one on a new grid, or the first if it needs an estimate of its error.
 */
export async function soundStep(
  plan: Plan,
  step: Stepper,
  start: History,
  to: Span,
  left = false,
): Promise<WholeStep> {
  const { control, method, density } = plan;
  const [last, ...earlier] = start.levels;
  const short = to.dt < STEEPEST_FALL * last.dt;
  if (short && left && earlier.length > 0)
    return soundStep(
      plan,
      step,
      { ...start, steps: start.steps - 1, levels: earlier },
      { ...to, dt: last.dt + to.dt },
    );
  if (isForcing(method)) return step(start, to);
  if (short || (control && start.steps === 0)) return restarted(step, start, to);
  const solved = await step(start, to);
  const { grid, levels } = solved.history;
  return grid === start.grid || density === 0
    ? solved
    : restarted(step, { ...start, grid, levels: levels.slice(1) }, to);
}

/** A fibre has stiff modes that the fluid hardly damps. They outlast a restart in steps of less than this share of the last. */
const STEEPEST_FOR_FIBRES = 1e-3;

/** Steps damp a spring of the frequency ω at once if ωΔt is above this. */
const UNRESOLVED = 10;

/** Whether a spring that the last step held rigid now rings with the error of that step. */
function rings({ plan: { options, density }, bodies }: Scene, dt: number, previous: number): boolean {
  const links = [
    ...(options.springs ?? []),
    ...(options.tethers ?? []).map((own) => ({ ...own, bodies: [own.body] })),
  ];
  return links.some(({ stiffness, bodies: ends }) => {
    const mass = Math.min(...ends.map((body) => bodies[body].mass + density * bodies[body].volume));
    const frequency = Math.sqrt(stiffness / mass);
    return frequency * previous > 2 && frequency * dt < UNRESOLVED;
  });
}

/**
 * Whether the forces of a step that follows a longer one are spoilt all the same. A forcing method removes a share of its
 * slip in each step, and a step with noise cannot be taken in parts.
 */
export function jolted(scene: Scene, dt: number, previous: number): boolean {
  const { method, thermal, density, states } = scene.plan;
  if (isForcing(method)) return dt < 0.9 * previous;
  if (density === 0 || dt >= STEEPEST_FALL * previous) return false;
  const fibres = states.some(({ flexible }) => flexible?.structure.body.kind === 'fibre');
  return (
    thermal !== undefined || rings(scene, dt, previous) || (fibres && dt < STEEPEST_FOR_FIBRES * previous)
  );
}

export const JOLT_WARNING =
  'The steps have just become shorter. With a forcing method, thermal noise, a stiff spring or a fibre, that adds false forces and pressures for a while. The motion is little affected. Keep one dt, or shorten it gradually.';
