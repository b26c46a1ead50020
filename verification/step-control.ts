import { boxMesh, disk, rigidBody, type SimulateOptions } from 'immersa';
import { atMost, type Findings, table, type VerifyOptions } from './support/checks.js';
import { lastState } from './support/runs.js';

export const description = 'Adaptive steps of a settling disk, against short fixed ones';

const START = 4;

async function fall(steps: Pick<SimulateOptions, 'dt' | 'stepControl'>) {
  const { step, bodies } = await lastState({
    domain: boxMesh({ min: [0.5, 3.25], max: [1.5, 4.5], cells: [24, 30] }),
    viscosity: 0.1,
    density: 1,
    gravity: [0, -980],
    bodies: [rigidBody({ shape: disk({ radius: 0.125 }), position: [1, START], density: 1.25 })],
    until: 0.06,
    ...steps,
  });
  return { step, way: START - bodies[0].position[1], speed: -bodies[0].velocity[1] };
}

export default async function* ({ full }: VerifyOptions): Findings {
  const fixed = await fall({ dt: full ? 5e-5 : 2e-4 });
  const rows: Record<string, number>[] = [];
  for (const tolerance of full ? [1e-2, 1e-3, 1e-4, 1e-5] : [1e-2, 1e-3]) {
    const { step, way, speed } = await fall({ dt: 1e-3, stepControl: { tolerance } });
    const errors = { way: Math.abs(way / fixed.way - 1), speed: Math.abs(speed / fixed.speed - 1) };
    if (tolerance === 1e-3)
      yield atMost({ quantity: 'steps at 1e-3', value: step, reference: 59, source: 'design target' });
    if (rows.length > 0)
      yield atMost({
        quantity: `error of the way at ${tolerance}`,
        value: errors.way,
        reference: rows[rows.length - 1].way,
        source: 'that at ten times the tolerance',
      });
    rows.push({ tolerance, steps: step, ...errors });
  }
  yield table('Relative errors at the end', rows);
}
