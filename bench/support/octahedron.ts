import type { Mesh } from 'immersa';

/** A mesh of the given triangles, in which equal points are one node. */
export function triangleMesh(triangles: readonly (readonly number[])[][]): Mesh {
  const nodes = new Map<string, number>();
  const coordinates: number[] = [];
  const cells = Int32Array.from(triangles.flat(), (point) => {
    const key = point.join();
    const node = nodes.get(key) ?? coordinates.push(...point) / 3 - 1;
    nodes.set(key, node);
    return node;
  });
  return {
    kind: 'mesh',
    dim: 2,
    spaceDim: 3,
    cellType: 'tri3',
    coordinates: Float64Array.from(coordinates),
    cells,
  };
}

/** The triangles of the first octant and their mirror images in the other seven, all facing the same way. */
export function inEveryOctant(triangles: readonly number[][][]): number[][][] {
  let all = [...triangles];
  for (let axis = 0; axis < 3; axis++) {
    const mirrored = (point: number[]): number[] => point.with(axis, -point[axis]);
    all = all.concat(all.map((corners) => corners.map(mirrored).reverse()));
  }
  return all;
}

/** The surface |x| + |y| + |z| = 1 as 8 · divisions² equilateral triangles that face outward. */
export function octahedron(divisions: number): number[][][] {
  const point = (x: number, y: number): number[] =>
    [x, y, divisions - x - y].map((steps) => steps / divisions);
  const face: number[][][] = [];
  for (let x = 0; x < divisions; x++) {
    for (let y = 0; x + y < divisions; y++) {
      face.push([point(x, y), point(x + 1, y), point(x, y + 1)]);
      if (x + y + 1 < divisions) face.push([point(x + 1, y), point(x + 1, y + 1), point(x, y + 1)]);
    }
  }
  return inEveryOctant(face);
}

/** 100,352 triangles with their corners on the unit sphere. */
export function fineSphere(): number[][][] {
  const onSphere = (point: number[]): number[] => point.map((entry) => entry / Math.hypot(...point));
  return octahedron(112).map((corners) => corners.map(onSphere));
}
