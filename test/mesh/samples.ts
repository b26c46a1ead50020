import { boxMesh } from 'immersa';
import { CELL_SHAPES } from '../../src/mesh/cell-types.js';
import { simplexMesh } from '../../src/mesh/simplex-grid.js';

export const FILLING_TYPES = Object.keys(CELL_SHAPES).filter((type) => CELL_SHAPES[type].dim >= 2);

export const chunks = (list, size) =>
  Array.from({ length: list.length / size }, (_, at) => [...list.slice(at * size, (at + 1) * size)]);

export const cellsOf = ({ cellType, cells }) => chunks(cells, CELL_SHAPES[cellType].nodes.length);

/** The unit square or cube in `count` cells along each axis, with every node moved by `move`. */
export function block(cellType, count, move = (point) => point) {
  const { dim, simplex, nodes } = CELL_SHAPES[cellType];
  const each = (value) => Array(dim).fill(value);
  const lattice = simplexMesh(boxMesh({ min: each(0), max: each(count), cells: each(count) }));
  const points = chunks(lattice.coordinates, dim);
  const cells = simplex
    ? cellsOf(lattice).map((corners) => {
        const [origin, ...ends] = corners.map((corner) => points[corner]);
        return nodes.map((local) =>
          origin.map((x, axis) => ends.reduce((sum, end, along) => sum + local[along] * (end[axis] - x), x)),
        );
      })
    : points
        .filter((point) => Math.max(...point) < count)
        .map((origin) => nodes.map((local) => origin.map((x, axis) => x + local[axis])));
  const distinct = new Map(cells.flat().map((point) => [String(point), point]));
  const numbers = new Map([...distinct.keys()].map((key, number) => [key, number]));
  const moved = [...distinct.values()].map((point) => move(point.map((x) => x / count)));
  return {
    kind: 'mesh',
    dim,
    spaceDim: moved[0].length,
    cellType,
    coordinates: Float64Array.from(moved.flat()),
    cells: Int32Array.from(cells.flat(), (point) => numbers.get(String(point))),
  };
}

/** Takes the unit square or cube onto the unit disk or ball. */
export function toBall(point) {
  const centred = point.map((x) => 2 * x - 1);
  return centred.map((x, axis) => {
    const [a, b = 0] = centred.toSpliced(axis, 1).map((other) => other * other);
    return x * Math.sqrt(1 - a / 2 - b / 2 + (a * b) / 3);
  });
}

/** A quadratic map with Jacobian 1 + x, which every second-order cell holds exactly. */
export const flare = ([x, y, ...rest]) => [x, y * (1 + x) + x * x, ...rest];

/** The mesh with the chosen cells written as their mirror images. */
export function mirrored(mesh, isChosen) {
  const { nodes, simplex, dim } = CELL_SHAPES[mesh.cellType];
  const image = ([x, ...rest]) => [
    simplex && dim > 1 ? rest.reduce((left, y) => left - y, 1 - x) : 1 - x,
    ...rest,
  ];
  const order = nodes.map((node) => nodes.findIndex((other) => String(other) === String(image(node))));
  const cells = cellsOf(mesh).flatMap((cell, index) =>
    isChosen(index) ? order.map((at) => cell[at]) : cell,
  );
  return { ...mesh, cells: Int32Array.from(cells) };
}
