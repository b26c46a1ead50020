// One body very near a plane wall, and very far from it. Matrices are row-major, with translations before rotations.

import { ml } from '../linalg/ml.js';

const ZETA_3 = 1.2020569;

/**
 * The resistance of a unit disk or sphere at a small gap ε, in a fluid of unit viscosity. That of the disk is exact
 * (Jeffrey and Onishi). That of the sphere is short of terms in ε (Cox and Brenner; O'Neill and Stewartson; Cooley and O'Neill).
 */
function lubrication(dim: number, gap: number): number[][] {
  if (dim === 2) {
    const alpha = bipolar(gap);
    // The difference is lost to rounding where the series is exact.
    const squeeze = alpha < 1e-4 ? alpha ** 3 / 3 : alpha - Math.tanh(alpha);
    return ml.Matrix.diag([alpha, squeeze, Math.tanh(alpha)].map((rate) => (4 * Math.PI) / rate)).to2DArray();
  }
  const log = -Math.log(gap);
  const slide = 6 * Math.PI * ((8 / 15 + (64 / 375) * gap) * log + 0.9543);
  const squeeze = 6 * Math.PI * (1 / gap + (1 / 5 + gap / 21) * log + 0.9713);
  const roll = 8 * Math.PI * ((2 / 5 + (66 / 125) * gap) * log + 0.3709);
  const spin = 8 * Math.PI * (ZETA_3 - (gap * log) / 2);
  const coupling = 8 * Math.PI * ((1 / 10 + (43 / 250) * gap) * log - 0.1929);
  const matrix = ml.Matrix.diag([slide, slide, squeeze, roll, roll, spin]).to2DArray();
  matrix[0][4] = matrix[4][0] = -coupling;
  matrix[1][3] = matrix[3][1] = coupling;
  return matrix;
}

/** α = acosh(1 + ε), for a gap of ε radii. Near the wall a mobility goes as a power of α, and far from it α is a logarithm. */
export function bipolar(gap: number): number {
  return 2 * Math.asinh(Math.sqrt(gap / 2));
}

/**
 * The mobility of a disk or a sphere at a gap below one where it is `known`. What the asymptotes miss of the resistance
 * there is taken to fall in proportion to the gap.
 */
export function nearWall(
  { dim, viscosity, radius }: { dim: number; viscosity: number; radius: number },
  known: { gap: number; mobility: Float64Array },
  gap: number,
): Float64Array {
  const [narrow, wide] = [gap, known.gap].map((width) => new ml.Matrix(lubrication(dim, width / radius)));
  const modes = narrow.rows;
  const unit = (at: number): number =>
    viscosity * radius ** (dim - 2 + Number(at % modes >= dim) + Number(at >= dim * modes));
  const scaled = ml.Matrix.from1DArray(
    modes,
    modes,
    known.mobility.map((entry, at) => entry * unit(at)),
  );
  const missed = ml.inverse(scaled).sub(wide);
  const mobility = ml.inverse(narrow.add(missed.mul(gap / known.gap)));
  return Float64Array.from(mobility.to1DArray(), (entry, at) => entry / unit(at));
}

/** Blake's image of a point force: to a constant, what the wall adds to the mobility of any body along each axis. */
export function farFromWall(dim: number, viscosity: number, height: number): number[] {
  return dim === 2
    ? Array(2).fill(Math.log(height) / (4 * Math.PI * viscosity))
    : [1, 1, 2].map((factor) => (-3 * factor) / (32 * Math.PI * viscosity * height));
}
