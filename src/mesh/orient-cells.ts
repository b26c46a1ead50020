import { InputError } from '../support/errors.js';
import { describePoint } from '../support/validate.js';
import { CellMap, cellCount, referenceCentre } from './cell-map.js';
import { overlappingCell } from './cell-sides.js';
import { CELL_SHAPES, type CellType } from './cell-types.js';
import { consistentComponents, reverseFacets } from './components.js';
import { twinSides } from './facet-sides.js';
import { facetMesh, type Mesh } from './mesh.js';
import { type Closure, orientSurface } from './orient.js';
import { isFaceted, straightFacets } from './straight-facets.js';

export interface OrientedCells {
  /** Shares its coordinates and groups with the input, and its cells too if none was reversed. */
  readonly mesh: Mesh;
  /** Cells that were turned round. */
  readonly reversed: number;
  /** For a curve in 2D or a surface in 3D only. */
  readonly surface?: Closure;
}

/** A Jacobian below this share of the product of its columns' lengths is round-off. */
const FLATNESS = 1e-14;

/** The order of the nodes in the mirror image of a cell: its first two axes change places, or a line its ends. */
function mirrorOrder(cellType: CellType): number[] {
  const { dim, nodes } = CELL_SHAPES[cellType];
  return nodes.map(([x, y, ...rest]) => {
    const image = dim === 1 ? [1 - x] : [y, x, ...rest];
    return nodes.findIndex((node) => node.every((value, axis) => value === image[axis]));
  });
}

function turned(mesh: Mesh, isReversed: (cell: number) => boolean): OrientedCells {
  const order = mirrorOrder(mesh.cellType);
  let { cells } = mesh;
  let reversed = 0;
  for (let cell = 0, first = 0; first < cells.length; cell++, first += order.length) {
    if (!isReversed(cell)) continue;
    if (reversed++ === 0) cells = cells.slice();
    for (let local = 0; local < order.length; local++)
      cells[first + local] = mesh.cells[first + order[local]];
  }
  return { mesh: reversed === 0 ? mesh : { ...mesh, cells }, reversed };
}

function withPositiveJacobians(mesh: Mesh): OrientedCells {
  const { dim } = mesh;
  const map = new CellMap(mesh, referenceCentre(mesh.cellType));
  const { tangents, position } = map;
  const refusal = (cell: number, fault: string): InputError => {
    map.evaluate(cell, 0);
    return new InputError(
      'invalid-value',
      `Cell ${cell} of the mesh, at ${describePoint(position.subarray(0, dim))}, ${fault}. ` +
        'Check that its nodes are in the order of VTK, or mesh the region again.',
    );
  };
  const oriented = turned(mesh, (cell) => {
    const jacobian = map.evaluate(cell, 0);
    let roundOff = FLATNESS;
    for (let at = 0; at < 3 * dim; at += 3)
      roundOff *= Math.abs(tangents[at]) + Math.abs(tangents[at + 1]) + Math.abs(tangents[at + 2]);
    if (Math.abs(jacobian) <= roundOff) throw refusal(cell, `has no ${dim === 2 ? 'area' : 'volume'}`);
    return jacobian < 0;
  });
  // Where a mesh folds over, some cells are inside out, and turning them round would only hide it.
  const mixed = oriented.reversed > 0 && oriented.reversed < cellCount(mesh);
  const folded = mixed ? overlappingCell(oriented.mesh) : -1;
  if (folded >= 0) throw refusal(folded, 'overlaps a neighbour: the mesh is tangled there');
  return oriented;
}

/** Turns each cell as its first straight facet was turned, which changed the last node of that facet. */
function following(mesh: Mesh, facets: Mesh, oriented: Int32Array): OrientedCells {
  const stride = oriented.length / cellCount(mesh);
  return turned(
    mesh,
    (cell) => oriented[cell * stride + mesh.dim] !== facets.cells[cell * stride + mesh.dim],
  );
}

/** A curve in space has no inside, so each of its parts follows the majority of its cells. */
function consistentCurve(mesh: Mesh): OrientedCells {
  const facets = straightFacets(mesh);
  const chain = facetMesh(2, new Float64Array((2 * mesh.coordinates.length) / 3), facets.cells.slice());
  for (const part of consistentComponents(chain, twinSides(chain))) {
    if (2 * part.turned > part.facets.length) reverseFacets(chain, part.facets);
  }
  return following(mesh, facets, chain.cells);
}

/**
 * Turns the cells of a checked mesh. Those that fill space get a positive Jacobian at their centre, and flat or
 * tangled ones are refused. Curves and surfaces are turned as by `orientSurface`. Groups stay as they are.
 */
export function orientCells(mesh: Mesh): OrientedCells {
  const { dim, spaceDim } = mesh;
  if (dim === 0) return { mesh, reversed: 0 };
  if (dim === spaceDim) return withPositiveJacobians(mesh);
  if (dim < spaceDim - 1) return consistentCurve(mesh);
  const facets = straightFacets(mesh);
  const surface = orientSurface(facets);
  if (isFaceted(mesh)) return { mesh: surface.mesh, reversed: surface.reversed, surface };
  // A curved edge of a surface is two straight ones.
  const freeEdges = surface.freeEdges / (dim === 2 && CELL_SHAPES[mesh.cellType].quadratic ? 2 : 1);
  const { closed, freeEdgeAt, fault } = surface;
  return {
    ...following(mesh, facets, surface.mesh.cells),
    surface: { closed, freeEdges, freeEdgeAt, fault },
  };
}
