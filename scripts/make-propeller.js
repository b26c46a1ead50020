// Writes meshes/propeller.stl, or the file named by the first argument: node scripts/make-propeller.js
import { writeFileSync } from 'node:fs';

/** Each face of an icosahedron is cut into this number squared of facets. */
const DIVISIONS = 12;
const MEAN_RADIUS = 1.2;
const LOBE_DEPTH = 0.6;
const HALF_HEIGHT = 1.7;
/** Radians per unit of height, right-handed about z. */
const TWIST = 0.68;

/**
 * Maps the unit sphere to the body. The lobes are the harmonic Re (x + iy)³, which is smooth at the poles.
 * The body keeps a threefold axis along z and a twofold axis along x, so its centroid is the origin.
 */
function propellerPoint([x, y, z]) {
  const radius = MEAN_RADIUS * (1 + LOBE_DEPTH * (x ** 3 - 3 * x * y ** 2));
  const height = HALF_HEIGHT * z;
  const cosine = Math.cos(TWIST * height);
  const sine = Math.sin(TWIST * height);
  return [radius * (x * cosine - y * sine), radius * (x * sine + y * cosine), height];
}

const subtract = (first, second) => first.map((value, axis) => value - second[axis]);
const dot = (first, second) => first.reduce((sum, value, axis) => sum + value * second[axis], 0);
const cross = ([ax, ay, az], [bx, by, bz]) => [ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx];
const unit = (vector) => vector.map((value) => value / Math.hypot(...vector));
const normal = ([first, second, third]) => unit(cross(subtract(second, first), subtract(third, first)));

/** The outward faces of an icosahedron that has the same axes as the body. */
function icosahedron() {
  const golden = (1 + Math.sqrt(5)) / 2;
  const frame = [[1, 0, 0], unit([0, golden, -1 / golden]), unit([0, 1 / golden, golden])];
  const corners = [-1, 1]
    .flatMap((short) => [-golden, golden].map((long) => [short, long]))
    .flatMap(([short, long]) => [
      [0, long, short],
      [short, 0, long],
      [long, short, 0],
    ])
    .map((corner) => frame.map((axis) => dot(axis, corner)));
  const adjacent = (first, second) => Math.hypot(...subtract(first, second)) < 2.1;
  const faces = [];
  corners.forEach((first, firstIndex) => {
    corners.slice(0, firstIndex).forEach((second, secondIndex) => {
      for (const third of corners.slice(0, secondIndex)) {
        if (!adjacent(first, second) || !adjacent(second, third) || !adjacent(third, first)) continue;
        const outward = dot(normal([first, second, third]), first) > 0;
        faces.push(outward ? [first, second, third] : [first, third, second]);
      }
    });
  });
  return faces;
}

function subdivide([first, second, third]) {
  // Rounding gives the faces on both sides of an edge the same coordinates for their shared points.
  const point = (row, column) =>
    propellerPoint(
      unit(
        first.map(
          (value, axis) => (DIVISIONS - row - column) * value + row * second[axis] + column * third[axis],
        ),
      ),
    ).map((value) => Math.round(value * 2 ** 22) / 2 ** 22 + 0);
  const facets = [];
  for (let row = 0; row < DIVISIONS; row++) {
    for (let column = 0; row + column < DIVISIONS; column++) {
      facets.push([point(row, column), point(row + 1, column), point(row, column + 1)]);
      if (row + column + 1 === DIVISIONS) continue;
      facets.push([point(row + 1, column), point(row + 1, column + 1), point(row, column + 1)]);
    }
  }
  return facets;
}

function binaryStl(facets) {
  const bytes = Buffer.alloc(84 + 50 * facets.length);
  bytes.write('immersa propeller: a twisted three-lobed particle');
  bytes.writeUInt32LE(facets.length, 80);
  facets.forEach((facet, index) => {
    [normal(facet), ...facet].flat().forEach((value, entry) => {
      bytes.writeFloatLE(value, 84 + 50 * index + 4 * entry);
    });
  });
  return bytes;
}

const target = process.argv[2] ?? new URL('../meshes/propeller.stl', import.meta.url);
writeFileSync(target, binaryStl(icosahedron().flatMap(subdivide)));
