// Exact series for a unit sphere whose centre lies `height` from a wall, or from the plane midway to its twin.

function series(height: number, term: (n: number, alpha: number) => number): number {
  const alpha = Math.acosh(height);
  let sum = 0;
  for (let n = 1; n * alpha < 40; n++) sum += term(n, alpha);
  return sum;
}

function forceSeries(height: number, factor: (ratio: number) => number): number {
  return series(height, (n, alpha) => {
    const odd = 2 * n + 1;
    const weight = ((4 / 3) * Math.sinh(alpha) * n * (n + 1)) / ((odd - 2) * (odd + 2));
    const p = 2 * Math.sinh(odd * alpha) + odd * Math.sinh(2 * alpha);
    const q = 4 * Math.sinh((odd * alpha) / 2) ** 2 - (odd * Math.sinh(alpha)) ** 2;
    return weight * factor(p / q);
  });
}

/** Brenner's drag normal to a wall, over 6π. */
export const normalDrag = (height: number): number => forceSeries(height, (ratio) => ratio - 1);

/** Jeffery's torque about that normal, over 8π. */
export const normalTorque = (height: number): number =>
  series(height, (n, alpha) => (Math.sinh(alpha) / Math.sinh(n * alpha)) ** 3);

/** Stimson and Jeffery's drag on each of two spheres that move together along their line of centres, over 6π. */
export const tandemDrag = (height: number): number => forceSeries(height, (ratio) => 1 - 1 / ratio);
