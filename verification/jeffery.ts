import { box, ellipse, ellipsoid, rigidBody, simulate, unbounded } from 'immersa';
import { type Findings, relative, type VerifyOptions } from './support/checks.js';

export const description = "The period of Jeffery's orbit, for an ellipse and a spheroid in shear";

const RATIO = 2;

/** Four times what a body takes to turn from along the stream to across it. */
async function period(dim: number, dt: number): Promise<number> {
  const semiAxes = [RATIO, 1, 1].slice(0, dim);
  const gradient = semiAxes.map((_, i) => semiAxes.map((_entry, j) => Number(i === 0 && j === 1)));
  const domain =
    dim === 2 ? box({ min: [-100, -100], max: [100, 100], cellSize: 0.3 }) : unbounded({ cellSize: 0.55 });
  const bodies = [rigidBody({ shape: (dim === 2 ? ellipse : ellipsoid)({ semiAxes }) })];
  let before = 0;
  for await (const {
    time,
    bodies: [{ orientation }],
  } of simulate({ domain, viscosity: 1.7, ambient: { gradient }, bodies, dt, until: 10 })) {
    const angle = -(typeof orientation === 'number'
      ? orientation
      : 2 * Math.atan2(orientation[3], orientation[0]));
    if (angle >= Math.PI / 2) return 4 * (time - (dt * (angle - Math.PI / 2)) / (angle - before));
    before = angle;
  }
  return Number.NaN;
}

export default async function* ({ full }: VerifyOptions): Findings {
  const reference = 2 * Math.PI * (RATIO + 1 / RATIO);
  for (const dim of full ? [2, 3] : [2])
    yield relative({
      quantity: `${dim}D: period`,
      value: await period(dim, 0.15),
      reference,
      tolerance: 0.01,
      source: 'Jeffery 1922',
    });
}
