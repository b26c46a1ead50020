import { boxMesh, disk, halfSpace, rigidBody, type SimulateOptions, sphere } from 'immersa';

const [kT, viscosity] = [0.37, 1.9];
export const RADIUS = 0.6;

/** V/kT at a height in radii: a weight, and a short repulsion from the wall. */
export function energy(height: number): number {
  return (height - 1) / 0.5 + 8 * Math.exp(-(height - 1) / 0.25);
}

/** Two runs of each, in this order. */
export const CASES = [
  { name: 'sphere from the table', dim: 3, drift: true },
  { name: 'sphere from the table, no drift', dim: 3, drift: false },
  { name: 'disk with full solves', dim: 2, drift: true },
  { name: 'disk with full solves, no drift', dim: 2, drift: false },
] as const;

export default function problem(run: number): SimulateOptions {
  const { dim, drift } = CASES[Math.floor(run / 2)];
  const body = rigidBody({
    shape: (dim === 2 ? disk : sphere)({ radius: RADIUS }),
    position: [0, 0, 2 * RADIUS].slice(3 - dim),
    potential: (_time, { position }) => kT * energy(position[dim - 1] / RADIUS),
  });
  // A step is about a sixth of a radius at the mean height.
  const common = { viscosity, bodies: [body], dt: dim === 2 ? 0.9 : 0.6 };
  if (dim === 3)
    return {
      ...common,
      domain: halfSpace(),
      thermal: { kT, seed: 1, drift, table: true },
      until: 500_000 * common.dt,
    };
  // The distribution holds for any mobility, and so for that of a coarse mesh.
  const [width, height] = [6 * RADIUS, 8 * RADIUS];
  const domain = boxMesh({ min: [0, 0], max: [width, height], cells: [9, 12], periodic: [true, false] });
  // Without the drift the mean is 0.19 low. Its longer runs make this ten standard errors, and over four for 99 seeds in 100.
  const steps = drift ? 10_000 : 20_000;
  return { ...common, domain, thermal: { kT, seed: 1, drift }, until: steps * common.dt };
}
