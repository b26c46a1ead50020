import type { Csr } from '../linalg/sparse.js';
import { SparseBuilder } from '../linalg/sparse-builder.js';
import type { GridMesh } from '../mesh/grid.js';
import { cubeBasis, tabulate } from './basis.js';
import { nodesAlongAxes } from './grid-space.js';
import { integrateProducts } from './products.js';
import { gaussRule } from './quadrature.js';

/** The one-dimensional functions of some degree, or their derivatives. */
export interface LineFunctions {
  readonly degree: number;
  readonly differentiated: boolean;
}

/** The matrices ∫ test · trial along the axes of a grid, whose Kronecker products are its matrices. */
export class AxisMatrices {
  private readonly grid: GridMesh;
  private readonly known = new Map<string, Csr>();

  constructor(grid: GridMesh) {
    this.grid = grid;
  }

  /** The same arguments give the same object. */
  along(axis: number, test: LineFunctions, trial: LineFunctions): Csr {
    const key = JSON.stringify([axis, test, trial]);
    const matrix = this.known.get(key) ?? this.assemble(axis, test, trial);
    this.known.set(key, matrix);
    return matrix;
  }

  private assemble(axis: number, ...sides: [LineFunctions, LineFunctions]): Csr {
    const rule = gaussRule(3);
    const [left, right] = sides.map(
      ({ degree, differentiated }) =>
        tabulate(cubeBasis(1, degree), rule)[differentiated ? 'gradients' : 'values'],
    );
    const block = integrateProducts(rule.weights, left, right);
    const counts = sides.map(({ degree }) => nodesAlongAxes(this.grid, degree)[axis]);
    const power = 1 - sides.filter(({ differentiated }) => differentiated).length;
    const planes = this.grid.axes[axis];
    const matrix = new SparseBuilder(counts[0], counts[1]);
    for (let cell = 0; cell + 1 < planes.length; cell++) {
      const [rows, columns] = sides.map(({ degree }, side) =>
        Array.from({ length: degree + 1 }, (_, local) => (degree * cell + local) % counts[side]),
      );
      matrix.add(rows, columns, block, (planes[cell + 1] - planes[cell]) ** power);
    }
    return matrix.build();
  }
}
