import { type Expression, type ManufacturedSolution, manufactured } from 'immersa/verify';

export interface CellularFlowOptions {
  viscosity?: Expression;
  /** k and φ, of which the first `dim` entries are used. */
  waveNumbers?: readonly number[];
  phases?: readonly number[];
  /** S. */
  stream?: number;
}

/**
 * An array of vortices and a stream along x. With sᵢ, cᵢ the sine and cosine of kᵢxᵢ + φᵢ:
 *
 *   u = (a₀ s₀c₁c₂ + S c₁c₂, a₁ c₀s₁c₂, a₂ c₀c₁s₂),   p = μ c₀c₁c₂.
 *
 * The amplitudes make Σ aᵢkᵢ = 0, so div u = 0. In 2D, c₂ = 1. Two conditions hold on planes where a sine vanishes:
 * free slip if S = 0; and on s₀ = 0, μ ∂u/∂x − p eₓ = 0, while σn = (p, μ ∂u₀/∂y, μ ∂u₀/∂z) does not vanish.
 */
export function cellularFlow(dim: number, options: CellularFlowOptions = {}): ManufacturedSolution {
  const { viscosity = 0.7, waveNumbers = [2.5, 3, 2], phases = [0.4, 0.9, 0.2], stream = 0.3 } = options;
  const shares = dim === 2 ? [1, -1] : [1, -0.3, -0.7];
  const waves = shares.flatMap((share, axis) => {
    const angle = `${waveNumbers[axis]}*${'xyz'[axis]} + (${phases[axis]})`;
    return [
      [`a${axis}`, share / waveNumbers[axis]],
      [`s${axis}`, `sin(${angle})`],
      [`c${axis}`, `cos(${angle})`],
    ];
  });
  return manufactured({
    parameters: { mu: viscosity, S: stream, c2: 1, ...Object.fromEntries(waves) },
    velocity: ['(a0*s0 + S)*c1*c2', 'a1*c0*s1*c2', 'a2*c0*c1*s2'].slice(0, dim),
    pressure: 'mu*c0*c1*c2',
    viscosity: 'mu',
  });
}
