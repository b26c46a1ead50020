import { periodicBox, rigidBody, type StokesOptions, sphere } from 'immersa';

const FRACTION = 0.1;

/** The least distance between centres, in radii. */
const CLOSEST = 2.05;

/** Unit spheres that settle under unit forces, placed one by one at random in a periodic cube, at 2 cells per radius. */
export function suspension(count: number): StokesOptions {
  const side = Math.cbrt((count * 4 * Math.PI) / (3 * FRACTION));
  // Park and Miller's generator.
  let state = 7;
  const coordinate = (): number => {
    state = (48271 * state) % 2147483647;
    return (side * state) / 2147483647;
  };
  const nearestImage = (step: number): number => step - side * Math.round(step / side);
  const centres: number[][] = [];
  while (centres.length < count) {
    const centre = [0, 1, 2].map(coordinate);
    if (
      centres.every(
        (other) => Math.hypot(...centre.map((x, axis) => nearestImage(x - other[axis]))) > CLOSEST,
      )
    )
      centres.push(centre);
  }
  return {
    domain: periodicBox({ size: [side, side, side], cellSize: 0.5 }),
    viscosity: 1,
    bodies: centres.map((position) =>
      rigidBody({ shape: sphere({ radius: 1 }), position, force: [0, 0, -1] }),
    ),
  };
}
