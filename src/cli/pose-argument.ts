import { Option } from 'commander';
import { type BodyPose, readPoses } from '../io/read-poses.js';
import type { Angular } from '../solid/rigid-body.js';
import { InputError } from '../support/errors.js';
import { invalid } from '../support/validate.js';
import { ANY, checkLength, listOption } from './numbers.js';

export interface PoseFlags {
  readonly position?: readonly number[];
  readonly orientation?: readonly number[];
  readonly clones?: string;
}

export interface Placement {
  readonly position: readonly number[];
  readonly orientation: Angular;
}

export function poseOptions(): Option[] {
  return [
    listOption(
      '--position <x,y,z>',
      "of the body's origin, which torques refer to (default: 0,0,0, or mid-slit)",
      ANY,
    ),
    listOption('--orientation <s,x,y,z>', 'a quaternion, scalar first; in 2D, an angle in radians', ANY),
    new Option('--clones <file>', 'a .clones file: one body of the shape for each of its poses').conflicts([
      'position',
      'orientation',
    ]),
  ];
}

/** The pose of each body. `centre` is where a single one lies unless told otherwise. */
export async function chosenPoses(flags: PoseFlags, centre: readonly number[]): Promise<Placement[]> {
  const dim = centre.length;
  const { clones, position = centre, orientation = dim === 2 ? [0] : [1, 0, 0, 0] } = flags;
  if (clones !== undefined) {
    const poses = await readPoses(clones);
    return dim === 3 ? poses : poses.map((pose, body) => inPlane(pose, body, clones));
  }
  checkLength('--position', position, [dim], `a ${dim}D shape`);
  if (dim === 2) {
    if (orientation.length === 1) return [{ position, orientation: orientation[0] }];
    throw invalid('--orientation', 'one angle in radians for a 2D shape', orientation);
  }
  const length = Math.hypot(...orientation);
  if (orientation.length === 4 && length > 0)
    return [{ position, orientation: orientation.map((entry) => entry / length) }];
  throw invalid(
    '--orientation',
    'a quaternion for a 3D shape: four numbers, scalar first, not all zero',
    orientation,
  );
}

/** A turn by θ about z has the quaternion (cos θ/2, 0, 0, sin θ/2). */
function inPlane({ position: [x, y, z], orientation }: BodyPose, body: number, name: string): Placement {
  const [scalar, aboutX, aboutY, aboutZ] = orientation;
  if (z === 0 && aboutX === 0 && aboutY === 0)
    return { position: [x, y], orientation: 2 * Math.atan2(aboutZ, scalar) };
  throw new InputError(
    'invalid-value',
    `The shape is 2D, but '${name}' takes body ${body} out of the plane. Give poses with z = 0 that turn about z alone, or a 3D shape.`,
  );
}
