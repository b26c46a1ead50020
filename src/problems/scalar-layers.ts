import { widthAlong } from '../coupling/narrow-gaps.js';
import { namesOf, probesOf, type SurfaceProbe } from '../coupling/resolution.js';
import { FacetValues } from '../fem/cell-values.js';
import { nodalValueAt, valueAt } from '../fem/sampling.js';
import type { CellPoint } from '../fem/space.js';
import { SOLID } from '../fluid/fluid-region.js';
import { inner, plus, times } from '../geometry/vectors.js';
import { sumOf } from '../linalg/vector.js';
import { thicknessOf } from '../transport/exchange.js';
import { diffusivityAt, type ScalarEquation, type Wall } from '../transport/scalar-equation.js';
import { sideOf } from '../transport/walls.js';
import type { FlowFields } from './flow-fields.js';
import type { SolvedScalar } from './scalar-result.js';

/** In cells. A quadratic that falls by Δc and levels off within a cell has the slope Δc/δ with δ = ½, and no steeper one is monotone. */
const THINNEST_LAYER = 0.4;

/** In cells, the distances from a surface at which Δc is sought. */
const DEPTHS = [0.5, 1, 2];

/** Differences below these shares of the range of a scalar, and of its size, make no layer. */
const [FAINT, ROUNDING] = [0.01, 1e-6];

/** Fluid enters where this share of its speed is normal to the boundary. */
const ENTERING = 0.1;

/**
 * Warns of the surfaces whose layer, of the thickness δ = D Δc/|q|, is too thin for the cells. That holds for a steady
 * layer and a growing one, under any condition. `exchanged` is ∫|q| dS for each body.
 */
export function scalarLayerWarnings(
  { space, bodies, time }: FlowFields,
  equation: ScalarEquation,
  walls: readonly Wall[],
  { nodal, status, velocity, wallFluxes }: Pick<SolvedScalar, 'nodal' | 'status' | 'velocity' | 'wallFluxes'>,
  exchanged: readonly number[],
): string[] {
  const diffusivity = diffusivityAt(equation, space.dim, time);
  const [low, high] = [Math.min, Math.max].map((pick) => nodal.reduce((a, b) => pick(a, b)));
  const faint = FAINT * (high - low) + ROUNDING * Math.max(high, -low);
  const inFluid = (place?: CellPoint): place is CellPoint =>
    place !== undefined && status[place.cell] !== SOLID;
  /** What a layer one cell thick would conduct. The normal points into the fluid. */
  const conducted = ({ point, normal, area }: SurfaceProbe, cell = space.locateAny(point)?.cell): number => {
    if (cell === undefined) return 0;
    const width = space.mesh.kind === 'grid' ? widthAlong(space, point, normal) : thicknessOf(space, cell);
    const [own, ...others] = [1e-6, ...DEPTHS]
      .map((depth) => space.locateAny(plus(point, normal, depth * width)))
      .filter(inFluid)
      .map((place) => nodalValueAt(space, nodal, place));
    const difference = Math.max(faint, ...others.map((value) => Math.abs(value - own)));
    return (area * diffusivity.at(Float64Array.from(point), 0) * difference) / width;
  };
  const thinAt = [...bodies.keys()].filter(
    (body) =>
      exchanged[body] > 0 &&
      probesOf(bodies[body]).reduce((sum, probe) => sum + conducted(probe), 0) <
        THINNEST_LAYER * exchanged[body],
  );
  const middles = FacetValues.forEachFacet(space, 1);
  const isThin = ({ facets }: Wall): boolean => {
    let [flux, scale] = [0, 0];
    for (let at = 0; at < facets.length; at += 2) {
      const [cell, facet] = facets.subarray(at, at + 2);
      const own = wallFluxes.get(sideOf(space, cell, facet));
      if (!own) continue;
      const values = middles[facet].moveTo(cell);
      const [point, normal] = [values.pointAt(0), times(-1, [...values.normals.subarray(0, space.dim)])];
      const u = normal.map((_, axis) => valueAt(values, cell, 0, velocity, axis * space.velocityCount));
      // Fluid that enters sweeps any layer away.
      if (inner(u, normal) > ENTERING * Math.hypot(...u)) continue;
      flux += Math.abs(own);
      scale += conducted({ point, normal, area: sumOf(values.weights) }, cell);
    }
    return scale < THINNEST_LAYER * flux;
  };
  return [...(thinAt.length > 0 ? [namesOf(thinAt)] : []), ...(walls.some(isThin) ? ['A wall'] : [])].map(
    (where) =>
      `${where} has a layer of scalars.${equation.name} that is thinner than half a cell. The flux and the values there may be wrong by ten percent or many times over. Use thinner cells at it.`,
  );
}
