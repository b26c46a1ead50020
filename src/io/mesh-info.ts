import { measureMesh } from '../fem/measure.js';
import { cellCount } from '../mesh/cell-map.js';
import type { CellType } from '../mesh/cell-types.js';
import type { Mesh, MeshGroup } from '../mesh/mesh.js';
import type { MeshFile } from './assemble-mesh.js';

export interface GroupInfo {
  readonly name: string | null;
  readonly tag: number;
  readonly dim: number;
  readonly count: number;
  /** Points have none. */
  readonly measure?: number;
}

export interface MeshInfo {
  readonly dim: number;
  readonly spaceDim: number;
  readonly cellType: CellType;
  readonly cells: number;
  readonly nodes: number;
  readonly measure: number;
  /** In the three coordinates of the file. */
  readonly centroid: readonly number[];
  /** Of a closed curve or surface only. */
  readonly enclosed?: number;
  /** Only if there are several. */
  readonly components?: number;
  readonly reversed: number;
  readonly groups: readonly GroupInfo[];
  /** Of an OBJ file only: its polygons, before they are split. */
  readonly faces?: number;
}

function groupInfo(
  { spaceDim, coordinates }: Mesh,
  { name, tag, dim, cellType, cells }: MeshGroup,
): GroupInfo {
  const part: Mesh = { kind: 'mesh', dim, spaceDim, cellType, coordinates, cells };
  return { name, tag, dim, count: cellCount(part), ...(dim > 0 && { measure: measureMesh(part).measure }) };
}

export function meshInfo({ mesh, reversed, plane, faces }: MeshFile): MeshInfo {
  const { dim, spaceDim, cellType, coordinates, groups = [] } = mesh;
  const { measure, centroid, enclosed, components } = measureMesh(mesh);
  return {
    dim,
    spaceDim,
    cellType,
    cells: cellCount(mesh),
    nodes: coordinates.length / spaceDim,
    measure,
    centroid: plane === undefined ? centroid : [...centroid, plane],
    ...(enclosed !== undefined && { enclosed }),
    ...(components > 1 && { components }),
    reversed,
    groups: groups.map((group) => groupInfo(mesh, group)),
    ...(faces !== undefined && { faces }),
  };
}
