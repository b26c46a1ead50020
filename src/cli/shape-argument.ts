import { existsSync } from 'node:fs';
import type { Option } from 'commander';
import { capsule, cuboid, disk, ellipse, ellipsoid, type Shape, sphere } from '../geometry/shapes.js';
import { readMesh } from '../io/read-mesh.js';
import { InputError } from '../support/errors.js';
import { describe, suggestion } from '../support/validate.js';
import { MESHING_FLAG_NAMES, type MeshingFlags, meshingOptions, toGmshOptions } from './meshing-flags.js';
import { checkLength, listOption, numberOption, POSITIVE, sides } from './numbers.js';

export interface ShapeFlags extends MeshingFlags {
  readonly radius?: number;
  readonly semiAxes?: readonly number[];
  readonly size?: readonly number[];
  readonly length?: number;
}

const FLAG_NAMES: Record<keyof ShapeFlags, string> = {
  radius: '--radius',
  semiAxes: '--semi-axes',
  size: '--size',
  length: '--length',
  ...MESHING_FLAG_NAMES,
};

interface BuiltIn {
  readonly takes: readonly (keyof ShapeFlags)[];
  /** `dim` is the dimension to take if the flags leave it open. */
  make(flags: ShapeFlags, dim: number): Shape;
}

const BUILT_IN: Record<string, BuiltIn> = {
  sphere: { takes: ['radius'], make: ({ radius = 1 }) => sphere({ radius }) },
  disk: { takes: ['radius'], make: ({ radius = 1 }) => disk({ radius }) },
  ellipsoid: {
    takes: ['semiAxes'],
    make: ({ semiAxes = [1, 1, 1] }) =>
      ellipsoid({ semiAxes: checkLength('--semi-axes', semiAxes, [3], 'an ellipsoid') }),
  },
  ellipse: {
    takes: ['semiAxes'],
    make: ({ semiAxes = [1, 1] }) =>
      ellipse({ semiAxes: checkLength('--semi-axes', semiAxes, [2], 'an ellipse') }),
  },
  cuboid: {
    takes: ['size'],
    make: ({ size = [1] }, dim) =>
      cuboid({ size: sides(checkLength('--size', size, [1, 2, 3], 'a cuboid'), dim) }),
  },
  capsule: { takes: ['radius', 'length'], make: ({ radius = 1, length = 1 }) => capsule({ radius, length }) },
};

export const SHAPE_NAMES: readonly string[] = Object.keys(BUILT_IN);

export function shapeOptions(): Option[] {
  return [
    numberOption(
      '--radius <r>',
      'of a sphere, disk or capsule (default: 1), or of the markers or 3D curve in a file',
      POSITIVE,
    ),
    listOption('--semi-axes <a,b,c>', 'of an ellipsoid, or two for an ellipse (default: all 1)', POSITIVE),
    listOption('--size <sides>', 'of a cuboid: one side, or one for each axis (default: 1)', POSITIVE),
    numberOption('--length <l>', "of a capsule's cylinder, along x (default: 1)", POSITIVE),
    ...meshingOptions(),
  ];
}

/** The built-in shape of that name, or else the mesh in that file. */
export async function loadShape(
  name: string,
  flags: ShapeFlags,
  dim: number,
  signal?: AbortSignal,
): Promise<Shape> {
  if (SHAPE_NAMES.includes(name)) {
    const { takes, make } = BUILT_IN[name];
    refuseOthers(
      flags,
      takes,
      `the ${name}, which takes ${takes.map((key) => FLAG_NAMES[key]).join(' and ')}`,
    );
    return make(flags, dim);
  }
  if (!/[./\\]/.test(name) && !existsSync(name)) {
    throw new InputError(
      'invalid-value',
      `${describe(name)} is neither a mesh file nor a built-in shape. ${suggestion(name, SHAPE_NAMES)}`,
    );
  }
  refuseOthers(
    flags,
    ['radius', ...Object.keys(MESHING_FLAG_NAMES)],
    'a mesh file, whose coordinates give its size',
  );
  return readMesh(name, { ...toGmshOptions(flags), signal });
}

function refuseOthers(flags: ShapeFlags, takes: readonly string[], owner: string): void {
  for (const key of Object.keys(FLAG_NAMES) as (keyof ShapeFlags)[]) {
    if (flags[key] === undefined || takes.includes(key)) continue;
    throw new InputError('invalid-value', `${FLAG_NAMES[key]} does not apply to ${owner}. Leave it out.`);
  }
}
