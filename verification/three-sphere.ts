import { rigidBody, sphere, unbounded } from 'immersa';
import { atMost, type Findings, relative, skip, type VerifyOptions } from './support/checks.js';
import { travelOfThreeSpheres } from './support/collinear-spheres.js';
import { lastState } from './support/runs.js';

export const description =
  "Najafi and Golestanian's swimmer: three spheres on stiff springs of changing length";

const [ARM, STROKE] = [10, 4];

/** From 0 to 1 while the time goes from 0 to 1, starting and ending at rest. */
function ramp(time: number): number {
  const share = Math.min(1, Math.max(0, time));
  return share - Math.sin(2 * Math.PI * share) / (2 * Math.PI);
}

export default async function* ({ full }: VerifyOptions): Findings {
  if (!full) return yield skip('it takes several minutes; add --full.');
  // The left arm shortens, then the right; then each extends in the same order.
  const springs = [0, 1].map((arm) => ({
    bodies: [arm, arm + 1] as const,
    stiffness: 1e7,
    length: (time: number) => ARM - STROKE * (ramp(time - arm) - ramp(time - arm - 2)),
  }));
  const { bodies } = await lastState({
    domain: unbounded({ cellSize: 0.55 }),
    viscosity: 0.8,
    bodies: [-ARM, 0, ARM].map((x) => rigidBody({ shape: sphere({ radius: 1 }), position: [x, 0, 0] })),
    springs,
    dt: 0.1,
    until: 4.2,
  });
  const [left, middle, right] = bodies.map(({ position }) => position[0]);
  yield atMost({
    quantity: 'error in the length of the arms',
    value: Math.abs(right - left - 2 * ARM),
    reference: 1e-4,
    source: 'the stiffness',
  });
  yield relative({
    quantity: 'travel in one cycle',
    value: middle,
    reference: 0.16502,
    tolerance: 0.03,
    source: 'Rotne-Prager interactions',
  });
  const stroke = Array.from({ length: 4001 }, (_, step) => springs.map(({ length }) => length(step / 1000)));
  yield relative({
    quantity: 'the same, against a closer model',
    value: middle,
    reference: travelOfThreeSpheres(stroke),
    tolerance: 0.03,
    source: 'with the reflections from stresslets',
  });
}
