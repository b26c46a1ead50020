import { AXIS_NAMES } from '../mesh/grid.js';
import type { State } from '../problems/state.js';

const BODY_QUANTITIES = [
  'position',
  'orientation',
  'velocity',
  'angularVelocity',
  'hydrodynamicForce',
  'hydrodynamicTorque',
  'power',
] as const;

/** The columns of a CSV history, with their values in one state. */
export function historyRow(state: State): Map<string, number> {
  const { step, time, dt, courant, kineticEnergy, report } = state;
  const row = new Map(
    Object.entries({ step, time, dt, iterations: report.iterations, courant, kineticEnergy }),
  );
  for (const [index, body] of state.bodies.entries()) {
    for (const quantity of BODY_QUANTITIES) {
      const entries = [body[quantity]].flat();
      const suffixes =
        entries.length === 1
          ? ['']
          : (entries.length === 4 ? ['w', ...AXIS_NAMES] : AXIS_NAMES).map((axis) => `_${axis}`);
      for (const [at, entry] of entries.entries()) row.set(`body${index}_${quantity}${suffixes[at]}`, entry);
    }
  }
  return row;
}
