import { bodyState } from '../solid/moving-body.js';
import type { BodyState } from '../solid/rigid-body.js';
import type { LogFormat } from './step-log.js';

export const XYZ_EXTENSION = /\.(?:ext)?xyz$/i;

/** The names that OVITO maps to its own properties. The species must be an element for ASE, and X is its dummy. */
const PROPERTIES = 'Properties=species:S:1:pos:R:3:orientation:R:4:velo:R:3:omega:R:3';

/**
 * The keys that all frames share. OVITO ignores a lattice that has a zero vector, so beside a period an axis that does
 * not repeat is given the longest one. It reads no other keys without a lattice, so with no period all are zero.
 */
export function cellKeys(periods: readonly number[]): string {
  const repeats = [0, 1, 2].map((axis) => periods[axis] ?? 0);
  const [x, y, z] = repeats.map((period) => period || Math.max(...repeats));
  const flags = repeats.map((period) => (period > 0 ? 'T' : 'F'));
  return `Lattice="${x} 0 0 0 ${y} 0 0 0 ${z}" ${PROPERTIES} pbc="${flags.join(' ')}"`;
}

/** The quaternion has its scalar last, as OVITO takes it. A body in 2D lies in z = 0, and turns about z. */
function bodyLine({ position, orientation, velocity, angularVelocity }: BodyState): string {
  if (typeof orientation === 'number') {
    const quaternion = `0 0 ${Math.sin(orientation / 2)} ${Math.cos(orientation / 2)}`;
    return `X ${position.join(' ')} 0 ${quaternion} ${velocity.join(' ')} 0 0 0 ${angularVelocity}\n`;
  }
  const quaternion = `${orientation[1]} ${orientation[2]} ${orientation[3]} ${orientation[0]}`;
  return `X ${position.join(' ')} ${quaternion} ${velocity.join(' ')} ${(angularVelocity as number[]).join(' ')}\n`;
}

export function xyzFrame(keys: string, bodies: readonly BodyState[]): string {
  let frame = `${bodies.length}\n${keys}\n`;
  for (const body of bodies) frame += bodyLine(body);
  return frame;
}

/** The frames of a simulation. Each holds its step, by which a resumed run finds its place. */
export function xyzFormat(periods: readonly number[], bodyCount: number): LogFormat {
  const keys = cellKeys(periods);
  return {
    lines: bodyCount + 2,
    stepPattern: new RegExp(`^${bodyCount}\\n.* Step=(\\d+)`),
    shows: (frame, { time, bodies }) =>
      frame.includes(` Time=${time} `) &&
      frame.endsWith(bodies.map((body) => bodyLine(bodyState(body, body.motion))).join('')),
    record: ({ time, step, bodies }) => xyzFrame(`${keys} Time=${time} Step=${step}`, bodies),
  };
}
