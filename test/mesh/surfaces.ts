import { expect } from 'vitest';
import { facetMesh, type Mesh } from '../../src/mesh/mesh.js';
import { ImmersaError } from '../../src/support/errors.js';

export function meshOf(points: number[][], facets: number[][]): Mesh {
  return facetMesh(points[0].length, Float64Array.from(points.flat()), Int32Array.from(facets.flat()));
}

function rows(values: ArrayLike<number>, width: number): number[][] {
  const list = Array.from(values);
  return Array.from({ length: list.length / width }, (_, row) => list.slice(row * width, (row + 1) * width));
}

export const pointsOf = (mesh: Mesh): number[][] => rows(mesh.coordinates, mesh.spaceDim);
export const facetsOf = (mesh: Mesh): number[][] => rows(mesh.cells, mesh.spaceDim);

export function mapped(mesh: Mesh, map: (point: number[], node: number) => number[]): Mesh {
  return meshOf(pointsOf(mesh).map(map), facetsOf(mesh));
}

export function flipped(mesh: Mesh, chosen: (facet: number) => boolean = () => true): Mesh {
  const turn = (nodes: number[]): number[] => [...nodes.slice(0, -2), ...nodes.slice(-2).reverse()];
  return meshOf(
    pointsOf(mesh),
    facetsOf(mesh).map((nodes, facet) => (chosen(facet) ? turn(nodes) : nodes)),
  );
}

export function joined(...meshes: Mesh[]): Mesh {
  const points: number[][] = [];
  const facets: number[][] = [];
  for (const mesh of meshes) {
    facets.push(...facetsOf(mesh).map((nodes) => nodes.map((node) => node + points.length)));
    points.push(...pointsOf(mesh));
  }
  return meshOf(points, facets);
}

/** The same facets, each with its own nodes. */
export function soupOf(mesh: Mesh): Mesh {
  const points = pointsOf(mesh);
  const corners = Array.from(mesh.cells, (node) => points[node]);
  return meshOf(
    corners,
    rows(
      corners.map((_, corner) => corner),
      mesh.spaceDim,
    ),
  );
}

/** An outward square or cube. */
export function box(centre: number[], side: number): Mesh {
  const points = Array.from({ length: 2 ** centre.length }, (_, node) =>
    centre.map((middle, axis) => middle + side * (((node >> axis) & 1) - 0.5)),
  );
  if (centre.length === 2) return meshOf(points, rows([0, 1, 1, 3, 3, 2, 2, 0], 2));
  const faces = rows([0, 2, 3, 1, 4, 5, 7, 6, 0, 1, 5, 4, 2, 6, 7, 3, 0, 4, 6, 2, 1, 3, 7, 5], 4);
  return meshOf(points, faces.flatMap(halves));
}

function halves([first, second, third, fourth]: number[]): number[][] {
  return [
    [first, second, third],
    [first, third, fourth],
  ];
}

/** A grid over the unit square of parameters, with seams and poles left unjoined. */
export function patch(columns: number, bands: number, place: (u: number, v: number) => number[]): Mesh {
  const points: number[][] = [];
  const facets: number[][] = [];
  for (let band = 0; band <= bands; band++) {
    for (let column = 0; column <= columns; column++) {
      const node = points.push(place(column / columns, band / bands)) - 1;
      if (band > 0 && column > 0)
        facets.push(...halves([node - columns - 2, node - columns - 1, node, node - 1]));
    }
  }
  return meshOf(points, facets);
}

export function spherePatch(columns: number, bands: number): Mesh {
  return patch(columns, bands, (u, v) => [
    Math.sin(Math.PI * v) * Math.cos(2 * Math.PI * u),
    Math.sin(Math.PI * v) * Math.sin(2 * Math.PI * u),
    -Math.cos(Math.PI * v),
  ]);
}

/** Area, centroid of the area and signed volume of a triangle mesh, straight from their definitions. */
export function integrals(mesh: Mesh): { area: number; centroid: number[]; volume: number } {
  const points = pointsOf(mesh);
  const moment = [0, 0, 0];
  let area = 0;
  let volume = 0;
  for (const nodes of facetsOf(mesh)) {
    const [a, b, c] = nodes.map((node) => points[node]);
    const normal = [1, 2, 0].map((i) => {
      const j = (i + 1) % 3;
      return ((b[i] - a[i]) * (c[j] - a[j]) - (b[j] - a[j]) * (c[i] - a[i])) / 2;
    });
    area += Math.hypot(...normal);
    for (let axis = 0; axis < 3; axis++) {
      volume += (normal[axis] * a[axis]) / 3;
      moment[axis] += (Math.hypot(...normal) * (a[axis] + b[axis] + c[axis])) / 3;
    }
  }
  return { area, centroid: moment.map((value) => value / area), volume };
}

/** Matches an ImmersaError by its code and its message. */
export function refusal(code: ImmersaError['code'], message: RegExp): unknown {
  return expect.toSatisfy(
    (error: unknown) => error instanceof ImmersaError && error.code === code && message.test(error.message),
    `${code}: ${message}`,
  );
}
