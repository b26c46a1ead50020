import { cuboid, ellipsoid, mobility, type RigidBodyOptions, rigidBody, sphere, unbounded } from 'immersa';
import type { Findings, VerifyOptions } from './support/checks.js';
import { withEstimate, worstOf } from './support/estimates.js';

export const description =
  'Resistance in unbounded fluid to a requested tolerance, and the honesty of its estimate';

interface Case {
  readonly name: string;
  readonly body: RigidBodyOptions;
  readonly tolerance: number;
  /** The diagonal of the resistance at unit viscosity. */
  readonly diagonal: readonly number[];
  readonly source: string;
}

/** Oberbeck's and Perrin's formulas, for the long semi-axis 1 along x. */
function spheroid(ratio: number): Case {
  const e = Math.sqrt(1 - ratio ** -2);
  const logarithm = Math.log((1 + e) / (1 - e));
  const along = (16 * Math.PI * e ** 3) / ((1 + e * e) * logarithm - 2 * e);
  const across = (32 * Math.PI * e ** 3) / ((3 * e * e - 1) * logarithm + 2 * e);
  const spin = ((32 / 3) * Math.PI * e ** 3 * (1 - e * e)) / (2 * e - (1 - e * e) * logarithm);
  const tumble = ((32 / 3) * Math.PI * e ** 3 * (2 - e * e)) / ((1 + e * e) * logarithm - 2 * e);
  return {
    name: `${ratio}:1 spheroid`,
    body: { shape: ellipsoid({ semiAxes: [1, 1 / ratio, 1 / ratio] }) },
    tolerance: 1e-3,
    diagonal: [along, across, across, spin, tumble, tumble],
    source: 'Oberbeck, Perrin',
  };
}

function isotropic(
  name: string,
  body: RigidBodyOptions,
  tolerance: number,
  drag: number,
  torque: number,
  source: string,
): Case {
  return { name, body, tolerance, diagonal: [drag, drag, drag, torque, torque, torque], source };
}

const ball = (tolerance: number): Case =>
  isotropic(
    `sphere at ${tolerance}`,
    { shape: sphere({ radius: 1 }) },
    tolerance,
    6 * Math.PI,
    8 * Math.PI,
    'Stokes',
  );
const cube = (name: string, orientation: number[]): Case =>
  isotropic(
    name,
    { shape: cuboid({ size: [1, 1, 1] }), orientation },
    5e-3,
    12.716,
    8.057,
    'boundary elements, ± 0.002',
  );

export default async function* ({ full }: VerifyOptions): Findings {
  const more = full
    ? [
        ball(1e-4),
        spheroid(2),
        spheroid(4),
        cube('cube', [1, 0, 0, 0]),
        cube('turned cube', [1, 0.3, 0.2, 0.4]),
      ]
    : [];
  for (const { name, body, tolerance, diagonal, source } of [ball(1e-3), ...more]) {
    const { resistance, errorEstimate } = await mobility({
      domain: unbounded(),
      viscosity: 1,
      bodies: [rigidBody(body)],
      tolerance,
    });
    const entries = diagonal.map((reference, mode) => ({ value: resistance.get(mode, mode), reference }));
    yield* withEstimate(
      { quantity: `${name}: worst diagonal entry`, ...worstOf(entries), tolerance, source },
      errorEstimate,
    );
  }
}
