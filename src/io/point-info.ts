import { type Bounds, boundsOf } from '../geometry/facets.js';
import type { Mesh } from '../mesh/mesh.js';
import type { MeshInfo } from './mesh-info.js';
import type { BodyPose } from './read-poses.js';

/** Where some points lie. */
export interface Spread {
  /** Their mean. */
  readonly centroid: readonly number[];
  readonly bounds: Bounds;
}

export interface PointsInfo
  extends Spread,
    Pick<MeshInfo, 'dim' | 'spaceDim' | 'cellType' | 'cells' | 'nodes'> {
  readonly points: number;
  /** Only if the file gives them. */
  readonly radii?: { readonly min: number; readonly max: number };
}

export interface PosesInfo extends Spread {
  readonly bodies: number;
}

function spreadOf(coordinates: Float64Array, dim: number): Spread {
  const sums = Array<number>(dim).fill(0);
  for (let at = 0; at < coordinates.length; at++) sums[at % dim] += coordinates[at];
  return {
    centroid: sums.map((sum) => sum / (coordinates.length / dim)),
    bounds: boundsOf(coordinates, dim),
  };
}

export function pointsInfo({ dim, spaceDim, cellType, coordinates, cells, radii }: Mesh): PointsInfo {
  const points = cells.length;
  const range = radii && boundsOf(radii, 1);
  return {
    dim,
    spaceDim,
    cellType,
    cells: points,
    nodes: points,
    points,
    ...spreadOf(coordinates, spaceDim),
    ...(range && { radii: { min: range.min[0], max: range.max[0] } }),
  };
}

export function posesInfo(poses: readonly BodyPose[]): PosesInfo {
  return {
    bodies: poses.length,
    ...spreadOf(Float64Array.from(poses.flatMap(({ position }) => position)), 3),
  };
}
