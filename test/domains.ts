import { boxMesh } from 'immersa';
import { randomStream } from './random.js';

/** The cube [−half, half]^dim as an unstructured mesh, with its inner vertices moved by up to `shake` of a cell. */
export function shakenCube(dim, cells, half, simplices, shake = 0) {
  const corner = (sign) => Array(dim).fill(sign * half);
  const mesh = boxMesh({ min: corner(-1), max: corner(1), cells: Array(dim).fill(cells), simplices: true });
  const random = randomStream(cells);
  const step = (2 * half) / cells;
  const coordinates = mesh.coordinates.map((x) =>
    Math.abs(x) > half - step / 2 ? x : x + shake * step * random(),
  );
  if (simplices) return { ...mesh, coordinates };
  const numberAt = new Map();
  for (let at = 0; at < coordinates.length; at += dim) {
    numberAt.set(
      String([...mesh.coordinates.subarray(at, at + dim)].map((x) => Math.round((x + half) / step))),
      at / dim,
    );
  }
  const offsets = ['000', '100', '110', '010', '001', '101', '111', '011'].slice(0, 2 ** dim);
  const cubes = Array.from({ length: cells ** dim }, (_, cell) =>
    offsets.map((offset) =>
      numberAt.get(
        String(
          corner(0).map((_x, axis) => (Math.floor(cell / cells ** axis) % cells) + Number(offset[axis])),
        ),
      ),
    ),
  );
  return {
    kind: 'mesh',
    dim,
    spaceDim: dim,
    cellType: dim === 2 ? 'quad4' : 'hex8',
    coordinates,
    cells: Int32Array.from(cubes.flat()),
  };
}

/** The annulus between two radii in curved cells, with the groups 'inner' and 'outer'. */
export function annulus(inner, outer, rings, sectors, simplices) {
  const node = (ring, sector) => ring * 2 * sectors + (sector % (2 * sectors));
  const coordinates = [];
  for (let ring = 0; ring <= 2 * rings; ring++) {
    for (let sector = 0; sector < 2 * sectors; sector++) {
      const [radius, angle] = [inner + ((outer - inner) * ring) / (2 * rings), (Math.PI * sector) / sectors];
      coordinates.push(radius * Math.cos(angle), radius * Math.sin(angle));
    }
  }
  const pattern = (simplices ? '00 20 22 10 21 11 00 22 02 11 12 01' : '00 20 22 02 10 21 12 01 11').split(
    ' ',
  );
  const cells = [];
  for (let ring = 0; ring < 2 * rings; ring += 2) {
    for (let sector = 0; sector < 2 * sectors; sector += 2)
      cells.push(...pattern.map(([out, round]) => node(ring + Number(out), sector + Number(round))));
  }
  const circle = (name, tag, ring) => ({
    name,
    tag,
    dim: 1,
    cellType: 'line3',
    cells: Int32Array.from({ length: 3 * sectors }, (_, at) =>
      node(ring, 2 * Math.floor(at / 3) + [0, 2, 1][at % 3]),
    ),
  });
  return {
    kind: 'mesh',
    dim: 2,
    spaceDim: 2,
    cellType: simplices ? 'tri6' : 'quad9',
    coordinates: Float64Array.from(coordinates),
    cells: Int32Array.from(cells),
    groups: [circle('inner', 1, 0), circle('outer', 2, 2 * rings)],
  };
}
