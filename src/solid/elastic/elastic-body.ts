import { boundsOf, diameterOf } from '../../geometry/facets.js';
import { checkedShape, type Shape } from '../../geometry/shapes.js';
import { checkedMesh } from '../../mesh/checked-mesh.js';
import { type GridMesh, gridMesh } from '../../mesh/grid.js';
import type { Mesh } from '../../mesh/mesh.js';
import { meshOfOrder } from '../../mesh/mesh-order.js';
import { orientCells } from '../../mesh/orient-cells.js';
import { simplexMesh } from '../../mesh/simplex-grid.js';
import { InputError, LimitError } from '../../support/errors.js';
import type { VectorField } from '../../support/field.js';
import { copied } from '../../support/plain-data.js';
import {
  checkedRecord,
  checkFinite,
  checkOptions,
  checkPositive,
  checkVector,
  invalid,
} from '../../support/validate.js';
import { type Angular, kinematics } from '../rigid-body.js';
import { checkMaterial, type Material } from './materials.js';
import { meshInShape } from './shape-meshes.js';
import type { OfDeformation } from './stress-laws.js';

/** Prescribes the displacement of some nodes of a flexible body. */
export interface Clamp {
  /** The name or tag of a group of the mesh, or a test of an undeformed point in the frame of the body. */
  where: string | ((point: number[]) => boolean);
  /** A length along each axis of the domain. Default: zero. */
  displacement?: VectorField;
  /** The axes of the domain along which the nodes are held, 0 for x. Default: all. */
  axes?: readonly number[];
}

/** A dead load: its direction, and its size for each unit of undeformed area, do not follow the deformation. */
export interface SurfaceLoad {
  /**
   * The name or tag of a group of the mesh, or a test of an undeformed point in the frame of the body, which every
   * node of a side must pass.
   */
  where: string | ((point: number[]) => boolean);
  /** A force per undeformed area, in the axes of the domain. */
  traction: VectorField;
}

/** What solids and fibres share. Functions are given points of the undeformed shape, and return vectors of the domain. */
interface FlexibleOptions {
  /** Where the origin of the undeformed shape lies in the domain. Default: the origin. */
  position?: readonly number[];
  /** Of the undeformed shape: an angle in radians in 2D; in 3D a quaternion, scalar first. Default: not turned. */
  orientation?: Angular;
  /** The parts that are held, or moved as prescribed. Default: none. */
  clamps?: readonly Clamp[];
  /** A force per undeformed volume, or per undeformed length in a fibre. Default: none. */
  force?: VectorField;
  /** From the undeformed shape, at the start: a length. Default: zero. */
  initialDisplacement?: VectorField;
  /** At the start of a simulation with a `density`. Default: at rest. */
  initialVelocity?: VectorField;
}

/**
 * The shape, the material and the loads of a solid. Functions are given points of the undeformed shape, and return
 * vectors of the domain.
 */
export interface ElasticBodyOptions extends FlexibleOptions {
  /** Free of stress. A mesh that fills the solid, a box grid, or a built-in shape other than a capsule. */
  shape: Shape | GridMesh;
  /**
   * Of the mesh in a built-in shape: a length. Default: a quarter of the least half-width in 2D, and half of it in
   * 3D; more in a slender ellipsoid.
   */
  cellSize?: number;
  /** The degree of the elements of the displacement. Default 2. */
  order?: 1 | 2;
  /** Its stress law, such as `neoHookean({ shearModulus })`. */
  material: Material;
  /** The rows of a first Piola-Kirchhoff stress that adds to that of the material. Default: none. */
  activeStress?: OfDeformation<readonly (readonly number[])[]>;
  /** Tractions on parts of its surface, beside that of the fluid. Default: none. */
  loads?: readonly SurfaceLoad[];
  /**
   * A mass per undeformed volume. Default: that of the fluid. In the Stokes limit it is the excess over the
   * fluid's, and gives only weight.
   */
  density?: number;
  /**
   * A stress times a time. Default: that of the fluid. Less needs the `'sharp'` coupling, and 0 makes the solid
   * purely elastic.
   */
  viscosity?: number;
}

/**
 * The nodes, the stiffness and the loads of a fibre. Functions are given undeformed points, and return vectors of
 * the domain.
 */
export interface FibreOptions extends FlexibleOptions {
  /** Its nodes, in order and in its own frame. There should be about two of them to each cell of the fluid. */
  points: readonly (readonly number[])[];
  /** Whether the last joins the first. In 2D it is then a membrane, which keeps the area inside it. Default false. */
  closed?: boolean;
  /** A force: the tension is `stretching` (λ − `restStretch`), where λ is the stretch from the given points. */
  stretching: number;
  /** The λ at which there is no tension. Below 1, the given points are already taut. Default 1. */
  restStretch?: number;
  /** B, in the energy B/2 ∫ κ² of the curvature κ: a force times an area. Default 0. */
  bending?: number;
  /** A mass per undeformed length, beyond that of the fluid. Default 0. */
  density?: number;
  /** In 3D, of the tube that the fluid sticks to: a length. Default: a hundredth of its extent. */
  radius?: number;
}

/** What `elasticBody` returns: its checked options, as plain data. */
export interface ElasticBody extends Readonly<ElasticBodyOptions> {
  /** Tells it from a rigid body or a fibre. */
  readonly kind: 'elastic';
  /** The mesh that fills the undeformed solid, of the given `order` and in the frame of the body. */
  readonly shape: Mesh;
}

/** What `fibre` returns: its checked options, as plain data. */
export interface Fibre extends Readonly<FibreOptions> {
  /** Tells it from a rigid body or an elastic solid. */
  readonly kind: 'fibre';
}

/** A body whose shape follows from the forces on it. */
export type FlexibleBody = ElasticBody | Fibre;

/** Past this the factor of a solid would not fit in memory anyway. */
const MOST_CELLS = 200_000;

const SHARED = [
  'position',
  'orientation',
  'clamps',
  'force',
  'initialDisplacement',
  'initialVelocity',
] as const;

function checkNotNegative(name: string, value: number | undefined): void {
  if (checkFinite(name, value ?? 0) < 0) throw invalid(name, 'a number that is not negative', value);
}

function checkParts<T extends Clamp | SurfaceLoad>(
  name: string,
  list: readonly T[] = [],
  known: readonly (keyof T & string)[],
): void {
  if (!Array.isArray(list)) throw invalid(name, 'an array, even for one', list);
  for (const [index, entry] of (list as readonly T[]).entries()) {
    checkOptions(`${name}[${index}]`, entry, known);
    if (!['string', 'function'].includes(typeof entry.where))
      throw invalid(
        `${name}[${index}].where`,
        'the name of a group, or a function that tests a point',
        entry.where,
      );
  }
}

function checkShared(owner: string, { position, orientation, clamps }: FlexibleOptions, dim: number): void {
  kinematics(owner, { position, orientation }, dim);
  checkParts(`${owner}: clamps`, clamps, ['where', 'displacement', 'axes']);
  for (const [index, { axes = [0] }] of (clamps ?? []).entries())
    if (
      !Array.isArray(axes) ||
      axes.length === 0 ||
      axes.some((axis) => !Number.isInteger(axis) || axis < 0 || axis >= dim)
    )
      throw invalid(`${owner}: clamps[${index}].axes`, `a list of axes from 0 to ${dim - 1}`, axes);
}

function solidMesh({ shape, cellSize }: ElasticBodyOptions, order: 1 | 2): Mesh {
  const refuse = (message: string): never => {
    throw new InputError('invalid-value', `elasticBody: ${message}`);
  };
  if (shape?.kind === 'grid' || shape?.kind === 'mesh') {
    if (cellSize !== undefined)
      refuse('cellSize has no effect on a shape that is already a mesh. Leave it out, or use refineMesh.');
    const given = shape.kind === 'grid' ? simplexMesh(gridMesh({ axes: shape.axes })) : checkedMesh(shape);
    if (given.dim !== given.spaceDim)
      refuse(
        `its mesh is a ${given.dim === 1 ? 'curve. Use fibre, or mesh' : 'surface. Mesh'} the region inside it, for example with Gmsh.`,
      );
    // This refuses a mesh that bounds no body. Its result has lost the groups.
    checkedShape('elasticBody: shape', given);
    return meshOfOrder(orientCells(given).mesh, order);
  }
  const checked = checkedShape('elasticBody: shape', shape);
  if (checked.kind !== 'ellipsoid' && checked.kind !== 'cuboid')
    return refuse('a capsule has no built-in solid mesh. Mesh it with Gmsh.');
  const halves = checked.kind === 'cuboid' ? checked.size.map((length) => length / 2) : checked.semiAxes;
  // The mesh of an ellipsoid is that of a ball, squashed, so it has as many cells along each axis.
  const narrowest = Math.max(Math.min(...halves), checked.kind === 'cuboid' ? 0 : Math.max(...halves) / 2);
  const size = checkPositive('elasticBody: cellSize', cellSize ?? narrowest / (halves.length === 2 ? 4 : 2));
  const widths = checked.kind === 'cuboid' ? halves : halves.map(() => Math.max(...halves));
  const cells = widths.reduce((count, half, axis) => (count * (axis + 1) * 2 * half) / size, 1);
  if (cells > MOST_CELLS)
    throw new LimitError(
      `A cellSize of ${size} would give this solid about ${Math.round(cells)} cells; the limit is ${MOST_CELLS}. Use a larger one.`,
    );
  return meshInShape(checked, size, order);
}

/** An elastic solid on its own Lagrangian mesh. In 2D it is in plane strain. */
export function elasticBody(given: ElasticBodyOptions): ElasticBody {
  const options = checkedRecord('elasticBody', given, [
    'shape',
    'cellSize',
    'order',
    'material',
    'activeStress',
    'loads',
    'density',
    'viscosity',
    ...SHARED,
  ]);
  const { order = 2, activeStress } = options;
  if (order !== 1 && order !== 2) throw invalid('elasticBody: order', '1 or 2', order);
  checkMaterial('elasticBody: material', options.material);
  const shape = solidMesh(options, order);
  checkShared('elasticBody', options, shape.dim);
  checkParts('elasticBody: loads', options.loads, ['where', 'traction']);
  checkFinite('elasticBody: density', options.density ?? 0);
  checkNotNegative('elasticBody: viscosity', options.viscosity);
  if (activeStress !== undefined && typeof activeStress !== 'function')
    throw invalid('elasticBody: activeStress', 'a function of the deformation gradient', activeStress);
  return { ...copied({ ...options, shape: undefined }), kind: 'elastic', shape, cellSize: undefined };
}

/** An elastic curve in 2D or 3D, with stretching and bending. Its groups are `'start'` and `'end'`: the two nodes at each end. */
export function fibre(given: FibreOptions): Fibre {
  const options = checkedRecord('fibre', given, [
    'points',
    'closed',
    'stretching',
    'restStretch',
    'bending',
    'density',
    'radius',
    ...SHARED,
  ]);
  const { closed = false, radius } = options;
  if (typeof closed !== 'boolean') throw invalid('fibre: closed', 'true or false', closed);
  if (!Array.isArray(options.points) || options.points.length < 3)
    throw invalid('fibre: points', 'an array of at least three points', options.points);
  const dim = checkVector('fibre: points[0]', options.points[0], [2, 3]).length;
  const points = options.points.map((point, index) => checkVector(`fibre: points[${index}]`, point, dim));
  const least = 1e-9 * diameterOf(boundsOf(Float64Array.from(points.flat()), dim));
  const coincide = (a: number[], b: number[]): boolean =>
    Math.hypot(...a.map((x, axis) => x - b[axis])) <= least;
  // A closed curve is often listed with its first point again.
  if (closed && points.length > 3 && coincide(points[0], points[points.length - 1])) points.pop();
  const repeated = points.findIndex((point, index) => index > 0 && coincide(point, points[index - 1]));
  if (repeated > 0)
    throw new InputError(
      'invalid-value',
      `fibre: points[${repeated}] is the same as the one before it. Leave one out.`,
    );
  checkPositive('fibre: stretching', options.stretching);
  for (const name of ['restStretch', 'bending'] as const) checkNotNegative(`fibre: ${name}`, options[name]);
  checkFinite('fibre: density', options.density ?? 0);
  if (radius !== undefined && checkPositive('fibre: radius', radius) && dim === 2)
    throw new InputError(
      'invalid-value',
      'fibre: in 2D a fibre has no thickness, and so no radius. Leave it out, or use elasticBody.',
    );
  checkShared('fibre', options, dim);
  return { ...copied(options), kind: 'fibre', points };
}

/** A body is plain data, which may have been copied with changes since it was made. */
export function checkedFlexible(body: FlexibleBody): FlexibleBody {
  const { kind: _kind, ...options } = body;
  return body.kind === 'fibre' ? fibre(options as FibreOptions) : elasticBody(options as ElasticBodyOptions);
}

export function isFlexible(body: { kind: string } | undefined): body is FlexibleBody {
  return body?.kind === 'elastic' || body?.kind === 'fibre';
}
