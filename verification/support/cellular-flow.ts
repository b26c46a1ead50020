export interface CellularFlowOptions {
  viscosity: number;
  /** k and φ, with one entry for each axis. */
  waveNumbers: readonly number[];
  phases: readonly number[];
  /** S. Default 0. */
  stream?: number;
}

export interface CellularFlow {
  velocity(point: number[]): number[];
  pressure(point: number[]): number;
  force(point: number[]): number[];
  /** σn on a plane whose outward normal points up the given axis. */
  traction(axis: number): (point: number[]) => number[];
}

/**
 * An array of vortices and a stream along x. With sᵢ, cᵢ the sine and cosine of kᵢxᵢ + φᵢ:
 *
 *   u = (a₀ s₀c₁c₂ + S c₁c₂, a₁ c₀s₁c₂, a₂ c₀c₁s₂),   p = μ a₀k₀ c₀c₁c₂,   f = −μ∆u + ∇p.
 *
 * The amplitudes make Σ aᵢkᵢ = 0, so div u = 0. In 2D, c₂ = 1. Two conditions hold on planes where a sine vanishes:
 * free slip if S = 0; and on s₀ = 0, μ ∂u/∂x − p eₓ = 0, while σn = (p, μ ∂u₀/∂y, μ ∂u₀/∂z) does not vanish.
 */
export function cellularFlow({
  viscosity,
  waveNumbers,
  phases,
  stream = 0,
}: CellularFlowOptions): CellularFlow {
  const dim = waveNumbers.length;
  const [k0, k1, k2 = 0] = waveNumbers;
  const [a0, a1, a2] = dim === 2 ? [1 / k0, -1 / k1, 0] : [1 / k0, -0.3 / k1, -0.7 / k2];
  const peakPressure = viscosity * a0 * k0;
  const waves = ([x, y, z = 0]: number[]): number[] => {
    const [first, second, third] = [k0 * x + phases[0], k1 * y + phases[1], k2 * z + (phases[2] ?? 0)];
    const { sin, cos } = Math;
    return [sin(first), sin(second), sin(third), cos(first), cos(second), cos(third)];
  };
  const velocity = (point: number[]): number[] => {
    const [s0, s1, s2, c0, c1, c2] = waves(point);
    return [(a0 * s0 + stream) * c1 * c2, a1 * c0 * s1 * c2, a2 * c0 * c1 * s2].slice(0, dim);
  };
  const pressure = (point: number[]): number => {
    const [, , , c0, c1, c2] = waves(point);
    return peakPressure * c0 * c1 * c2;
  };
  const force = (point: number[]): number[] => {
    const [s0, s1, s2, c0, c1, c2] = waves(point);
    const across = viscosity * (k1 ** 2 + k2 ** 2);
    const decay = viscosity * k0 ** 2 + across;
    return [
      ((decay * a0 - peakPressure * k0) * s0 + across * stream) * c1 * c2,
      (decay * a1 - peakPressure * k1) * c0 * s1 * c2,
      (decay * a2 - peakPressure * k2) * c0 * c1 * s2,
    ].slice(0, dim);
  };
  const traction = (axis: number) => (point: number[]) => {
    const [s0, s1, s2, c0, c1, c2] = waves(point);
    const gradient = [
      [a0 * k0 * c0 * c1 * c2, -(a0 * s0 + stream) * k1 * s1 * c2, -(a0 * s0 + stream) * k2 * c1 * s2],
      [-a1 * k0 * s0 * s1 * c2, a1 * k1 * c0 * c1 * c2, -a1 * k2 * c0 * s1 * s2],
      [-a2 * k0 * s0 * c1 * s2, -a2 * k1 * c0 * s1 * s2, a2 * k2 * c0 * c1 * c2],
    ];
    return point.map(
      (_, row) =>
        viscosity * (gradient[row][axis] + gradient[axis][row]) - (row === axis ? pressure(point) : 0),
    );
  };
  return { velocity, pressure, force, traction };
}
