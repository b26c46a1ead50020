import { halfSpace, mobility, resistanceProduct, rigidBody, sphere } from 'immersa';
import { normalDrag, normalTorque } from './support/bispherical.js';
import type { Findings, VerifyOptions } from './support/checks.js';
import { tabulated, withEstimate } from './support/estimates.js';

export const description = 'The five resistance coefficients of a sphere above a plane wall';

const [DRAG, TORQUE] = [6 * Math.PI, 8 * Math.PI];

/** The height of the centre, then the parallel drag, the parallel torque and their coupling. */
const PARALLEL: [height: number, drag: string, torque: string, coupling: string][] = [
  [1.1, '2.26', '1.45', '0.089'],
  [Math.cosh(0.5), '2.151', '1.388', '0.074'],
  [1.25, '1.859', '1.228', '0.0396'],
  [1.5, '1.5957', '1.1105', '0.01657'],
  [Math.cosh(1), '1.5675', '1.0998', '0.01465'],
  [2, '1.38275', '1.04178', '0.005025'],
  [3, '1.22716', '1.01180', '0.001020'],
  [5, '1.12586', '1.00251', '0.000139'],
  [10, '1.05948', '1.00031', '0.000009'],
];

const above = (height: number) => ({
  domain: halfSpace(),
  viscosity: 1,
  bodies: [rigidBody({ shape: sphere({ radius: 1 }), position: [0, 0, height] })],
});

export default async function* ({ full }: VerifyOptions): Findings {
  for (const [height, drag, torque, coupling] of PARALLEL.filter(([height]) => full || height === 1.5)) {
    // Far from the wall the coupling is tiny, while the tolerance is relative to the diagonal.
    const tolerance = height < 2 ? 1e-3 : height < 5 ? 1.5e-4 : 5e-5;
    const { resistance, errorEstimate } = await mobility({ ...above(height), tolerance });
    const source = "collocation with Blake's Stokeslet";
    const claims = [
      {
        name: 'normal drag',
        value: resistance.get(2, 2) / DRAG,
        reference: normalDrag(height),
        source: 'Brenner',
      },
      {
        name: 'normal torque',
        value: resistance.get(5, 5) / TORQUE,
        reference: normalTorque(height),
        source: 'Jeffery',
      },
      { name: 'parallel drag', value: resistance.get(0, 0) / DRAG, ...tabulated(drag), source },
      { name: 'parallel torque', value: resistance.get(4, 4) / TORQUE, ...tabulated(torque), source },
      {
        name: 'coupling',
        // The fluid turns a sliding sphere as if it rolled. The resistance holds the torque that prevents it.
        value: -resistance.get(4, 0) / TORQUE,
        ...tabulated(coupling),
        scale: Math.sqrt(resistance.get(0, 0) * resistance.get(4, 4)) / TORQUE,
        source,
      },
    ];
    for (const { name, ...claim } of claims)
      yield* withEstimate(
        { quantity: `h/a = ${+height.toFixed(3)}: ${name}`, tolerance: 3e-3, ...claim },
        errorEstimate,
      );
  }
  if (!full) return;
  const tolerance = 3e-2;
  const { loads, errorEstimate } = await resistanceProduct({
    ...above(1.01),
    motions: [0, 0, 1, 0, 0, 0],
    tolerance,
  });
  yield* withEstimate(
    {
      quantity: 'h/a = 1.01: normal drag',
      value: loads[2] / DRAG,
      reference: normalDrag(1.01),
      tolerance,
      source: 'Brenner',
    },
    errorEstimate,
  );
}
