import { facetMesh, type Mesh } from '../mesh/mesh.js';
import { isFaceted } from '../mesh/straight-facets.js';
import { LimitError } from '../support/errors.js';
import { curvedFacets } from './curved-facets.js';
import { measureFacets } from './facets.js';
import type { Shape } from './shapes.js';
import { type Markers, markerFacets } from './thin-shapes.js';

/** The fewest facets along a quarter circle. They keep the error of the geometry in a force near 1e-6. */
const QUARTER_FACETS: Record<number, number> = { 2: 48, 3: 16 };

/** The same for the shell of a marker, which only averages the flow. */
const MARKER_FACETS: Record<number, number> = { 2: 6, 3: 4 };

const MOST_FACETS = 4_000_000;

/** Joins two rings of vertices, each evenly spaced from angle zero, by a band of triangles. */
function stitchRings(
  cells: number[],
  first: number,
  firstCount: number,
  second: number,
  secondCount: number,
): void {
  // A pole is a ring of one vertex and no edges.
  let i = firstCount === 1 ? 1 : 0;
  let j = secondCount === 1 ? 1 : 0;
  while (i < firstCount || j < secondCount) {
    const a = first + (i % firstCount);
    const b = second + (j % secondCount);
    if (j === secondCount || (i < firstCount && (2 * i + 1) * secondCount <= (2 * j + 1) * firstCount)) {
      cells.push(a, first + (++i % firstCount), b);
    } else {
      cells.push(a, second + (++j % secondCount), b);
    }
  }
}

/** A capsule of unit radius along x, with its vertices on the exact surface. Zero length gives a sphere. */
function inscribedCapsule(dim: number, length: number, quarter: number, straight: number): Mesh {
  const step = Math.PI / 2 / quarter;
  const facets = dim === 2 ? 4 * quarter + 2 * straight : 8 * quarter * (1.3 * quarter + straight);
  if (facets > MOST_FACETS) {
    throw new LimitError(
      `A shape would need ${facets.toPrecision(2)} facets; the limit is ${MOST_FACETS}. It is too slender, ` +
        'or the cells at it too small: check that all lengths use the same units.',
    );
  }
  const profile: [x: number, radius: number][] = [];
  for (let k = 0; k < quarter; k++) profile.push([-length / 2 - Math.cos(k * step), Math.sin(k * step)]);
  for (let k = 0; k < straight; k++) profile.push([length * (k / straight - 0.5), 1]);
  for (let k = quarter; k >= 0; k--) profile.push([length / 2 + Math.cos(k * step), Math.sin(k * step)]);

  if (dim === 2) {
    const outline = [...profile.map(([x, radius]) => [x, -radius]), ...profile.slice(1, -1).reverse()];
    const segments = outline.flatMap((_, index) => [index, (index + 1) % outline.length]);
    return facetMesh(2, Float64Array.from(outline.flat()), Int32Array.from(segments));
  }
  const coordinates: number[] = [];
  const cells: number[] = [];
  let previousCount = 0;
  for (const [x, radius] of profile) {
    const count = radius === 0 ? 1 : 4 * Math.ceil(quarter * radius - 1e-6);
    const first = coordinates.length / 3;
    for (let k = 0; k < count; k++) {
      const angle = (2 * Math.PI * k) / count;
      coordinates.push(x, radius * Math.cos(angle), radius * Math.sin(angle));
    }
    if (previousCount > 0) stitchRings(cells, first - previousCount, previousCount, first, count);
    previousCount = count;
  }
  return facetMesh(3, Float64Array.from(coordinates), Int32Array.from(cells));
}

/**
 * A capsule of unit radius whose facets straddle the exact surface. Inscribed facets would make every
 * force too small by the square of their size, so each vertex moves out by the mean gap of its facets.
 */
function straddlingCapsule(dim: number, length: number, quarter: number, straight: number): Mesh {
  const surface = inscribedCapsule(dim, length, quarter, straight);
  const { coordinates, cells } = surface;
  const { areas } = measureFacets(surface);
  const nearestOnAxis = (x: number): number => Math.min(Math.max(x, -length / 2), length / 2);
  const gapAtMidpoint = (a: number, b: number): number => {
    const x = (coordinates[a] + coordinates[b]) / 2;
    const y = (coordinates[a + 1] + coordinates[b + 1]) / 2;
    const z = dim === 3 ? (coordinates[a + 2] + coordinates[b + 2]) / 2 : 0;
    return 1 - Math.sqrt((x - nearestOnAxis(x)) ** 2 + y * y + z * z);
  };
  const missing = new Float64Array(coordinates.length / dim);
  const support = new Float64Array(missing.length);
  for (let facet = 0; facet < areas.length; facet++) {
    // The gap is quadratic over a facet: its mean is 2/3 of the middle value on a segment, and the
    // mean of the three mid-side values on a triangle.
    let gap = 0;
    for (let corner = 0; corner < dim; corner++) {
      gap +=
        gapAtMidpoint(dim * cells[dim * facet + corner], dim * cells[dim * facet + ((corner + 1) % dim)]) / 3;
    }
    for (let corner = 0; corner < dim; corner++) {
      missing[cells[dim * facet + corner]] += gap * areas[facet];
      support[cells[dim * facet + corner]] += areas[facet];
    }
  }
  for (let node = 0; node < missing.length; node++) {
    const outward = missing[node] / support[node];
    coordinates[dim * node] += outward * (coordinates[dim * node] - nearestOnAxis(coordinates[dim * node]));
    for (let axis = 1; axis < dim; axis++) coordinates[dim * node + axis] *= 1 + outward;
  }
  return surface;
}

/** The last two small ones are kept: a body is faceted coarsely and then finely, and so are its copies. */
const recentCapsules = new Map<string, Mesh>();

function unitCapsule(dim: number, length: number, edge: number, fewest = QUARTER_FACETS[dim]): Mesh {
  const quarter = Math.max(fewest, Math.ceil(Math.PI / 2 / edge - 1e-6));
  const straight = length > 0 ? Math.max(1, Math.ceil(length / edge - 1e-6)) : 0;
  const key = `${dim} ${length} ${quarter} ${straight}`;
  const surface = recentCapsules.get(key) ?? straddlingCapsule(dim, length, quarter, straight);
  if (surface.cells.length < 1e5) recentCapsules.set(key, surface);
  for (const old of [...recentCapsules.keys()].slice(0, -2)) recentCapsules.delete(old);
  return surface;
}

/** The square or cube of side 1. Bit `axis` of a corner's number says which end it lies at. */
function unitCube(dim: number): Mesh {
  const coordinates = Float64Array.from(
    { length: dim << dim },
    (_, at) => ((Math.floor(at / dim) >> (at % dim)) & 1) - 0.5,
  );
  if (dim === 2) return facetMesh(2, coordinates, Int32Array.of(0, 1, 1, 3, 3, 2, 2, 0));
  const faces = [
    [0, 4, 6, 2],
    [1, 3, 7, 5],
    [0, 1, 5, 4],
    [2, 6, 7, 3],
    [0, 2, 3, 1],
    [4, 5, 7, 6],
  ];
  return facetMesh(3, coordinates, Int32Array.from(faces.flatMap(([a, b, c, d]) => [a, b, c, a, c, d])));
}

function stretched(surface: Mesh, factors: readonly number[]): Mesh {
  return { ...surface, coordinates: surface.coordinates.map((x, at) => x * factors[at % factors.length]) };
}

/** The facets of a checked shape, facing outward. Where it is curved, they are about `edge` long or shorter. */
export function tessellate(shape: Shape | Markers, dim: number, edge: number): Mesh {
  switch (shape.kind) {
    case 'ellipsoid': {
      // Stretching keeps the distance between facets and surface in proportion, so the middle axis sets the count.
      const middle = shape.semiAxes.toSorted((first, second) => first - second)[1];
      return stretched(unitCapsule(dim, 0, edge / middle), shape.semiAxes);
    }
    case 'capsule':
      return stretched(unitCapsule(dim, shape.length / shape.radius, edge / shape.radius), [shape.radius]);
    case 'cuboid':
      return stretched(unitCube(dim), shape.size);
    case 'markers': {
      const largest = shape.radii.reduce((most, next) => Math.max(most, next));
      const shell = unitCapsule(dim, 0, edge / largest, MARKER_FACETS[dim]);
      const most = Math.floor((MOST_FACETS * dim) / shell.cells.length);
      if (shape.radii.length <= most) return markerFacets(shape, shell);
      throw new LimitError(
        `A body has ${shape.radii.length} markers; the limit on these cells is ${most}. Use fewer.`,
      );
    }
    case 'mesh':
      return isFaceted(shape) ? shape : curvedFacets(shape, edge, Math.PI / 2 / QUARTER_FACETS[dim]);
  }
}
