import type { Mesh } from 'immersa';
import { vesselMesh } from './vessel.js';

/** The radius of a unit body over that of its round container. */
export const RATIOS = [0.1, 0.2, 0.25, 0.4, 0.5];

/** That container, with cells of size `near` at the body. */
export function containerMesh(dim: number, lambda: number, near = dim === 2 ? 0.125 : 0.16): Promise<Mesh> {
  const radius = 1 / lambda;
  return vesselMesh({ dim, radius, near, growth: Math.min(0.16, 1.3 * near), far: radius / 4 });
}
