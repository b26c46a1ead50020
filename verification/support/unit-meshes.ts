import { boxMesh, type GridMesh, gridMesh, type Mesh, type MeshGroup } from 'immersa';

/** The last two are unstructured and distorted. */
export type MeshKind = 'grid' | 'graded grid' | 'simplices' | 'cubes';

type UnitMesh = (dim: number, cells: number, periodic?: boolean[]) => GridMesh | Mesh;

/** The corners of a cube in the order of VTK. The first four make a square, and the first two a segment. */
const CORNERS = ['000', '100', '110', '010', '001', '101', '111', '011'].map((word) => [...word].map(Number));
const CUBE_TYPES = ['point1', 'line2', 'quad4', 'hex8'] as const;

function unitBox(dim: number, cells: number, periodic?: boolean[]): Parameters<typeof boxMesh>[0] {
  return { min: Array(dim).fill(0), max: Array(dim).fill(1), cells: Array(dim).fill(cells), periodic };
}

/** The cubes of a lattice of nodes, whose numbers start at `first` and step by `strides` along its axes. */
function latticeCells(cells: number, strides: number[], first = 0): Int32Array {
  const nodes: number[] = [];
  for (let cell = 0; cell < cells ** strides.length; cell++) {
    const place = strides.map((_, axis) => Math.floor(cell / cells ** axis) % cells);
    for (const corner of CORNERS.slice(0, 2 ** strides.length))
      nodes.push(strides.reduce((node, stride, axis) => node + stride * (place[axis] + corner[axis]), first));
  }
  return Int32Array.from(nodes);
}

/** The cells of a box grid as a plain mesh, which the solver cannot tell from an unstructured one. */
function cubeMesh(dim: number, cells: number, periodic?: boolean[]): Mesh {
  const strides = Array.from({ length: dim }, (_, axis) => (cells + 1) ** axis);
  const coordinates = Float64Array.from(
    { length: dim * (cells + 1) ** dim },
    (_, at) => (Math.floor(Math.floor(at / dim) / strides[at % dim]) % (cells + 1)) / cells,
  );
  const side = (axis: number, end: number): MeshGroup => ({
    name: 'xyz'[axis] + ['min', 'max'][end],
    tag: 2 * axis + end + 1,
    dim: dim - 1,
    cellType: CUBE_TYPES[dim - 1],
    cells: latticeCells(cells, strides.toSpliced(axis, 1), end * cells * strides[axis]),
  });
  return {
    kind: 'mesh',
    dim,
    spaceDim: dim,
    cellType: CUBE_TYPES[dim],
    coordinates,
    cells: latticeCells(cells, strides),
    groups: strides.flatMap((_, axis) => (periodic?.[axis] ? [] : [side(axis, 0), side(axis, 1)])),
    periodic,
  };
}

/** Moves the nodes by a smooth field that vanishes on the sides of the unit box. No cube stays a parallelepiped. */
function distorted(mesh: Mesh): Mesh {
  const { dim, coordinates } = mesh;
  const moved = coordinates.map((entry, at) => {
    const axis = at % dim;
    const point = coordinates.subarray(at - axis, at - axis + dim);
    return entry + point.reduce((bump, x) => bump * 4 * x * (1 - x), [0.08, -0.06, 0.05][axis]);
  });
  return { ...mesh, coordinates: moved };
}

/** Meshes of the unit square or cube, with `cells` along each side and the boundary names of a box. */
export const UNIT_MESHES: Record<MeshKind, UnitMesh> = {
  grid: (dim, cells, periodic) => boxMesh(unitBox(dim, cells, periodic)),
  'graded grid': (dim, cells, periodic) => {
    const planes = Array.from({ length: cells + 1 }, (_, plane) => (4 ** (plane / cells) - 1) / 3);
    return gridMesh({ axes: Array(dim).fill(planes), periodic });
  },
  simplices: (dim, cells, periodic) =>
    distorted(boxMesh({ ...unitBox(dim, cells, periodic), simplices: true })),
  cubes: (dim, cells, periodic) => distorted(cubeMesh(dim, cells, periodic)),
};

export function meshName(kind: MeshKind, dim: number): string {
  if (kind === 'simplices') return dim === 2 ? 'triangles' : 'tetrahedra';
  if (kind === 'cubes') return dim === 2 ? 'quadrilaterals' : 'hexahedra';
  return `${dim}D ${kind}`;
}
