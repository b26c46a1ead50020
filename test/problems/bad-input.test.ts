import {
  box,
  boxMesh,
  capsule,
  cuboid,
  disk,
  ellipsoid,
  gridMesh,
  ImmersaError,
  mobility,
  rigidBody,
  solveStokes,
  sphere,
} from 'immersa';
import { expect, test } from 'vitest';
import { meshOf } from '../mesh/surfaces.js';

const square = (options) => boxMesh({ min: [-2, -2], max: [2, 2], cells: [8, 8], ...options });
const unitDisk = (options) => rigidBody({ shape: disk({ radius: 1 }), ...options });
const onProgress = ({ stage }) => expect(stage).toBe('setup');
const solve = (options) => solveStokes({ domain: square(), viscosity: 1, onProgress, ...options });
const bar = (orientation) => rigidBody({ shape: cuboid({ size: [3, 0.2] }), orientation });
const cube = (side, cells) =>
  boxMesh({ min: [-side, -side, -side], max: [side, side, side], cells: [cells, cells, cells] });
const outlined = (...loops) => {
  const points = loops.flat();
  const segments = loops.flatMap((loop) =>
    loop.map((point, index) => [point, loop[(index + 1) % loop.length]].map((end) => points.indexOf(end))),
  );
  return rigidBody({ shape: meshOf(points, segments) });
};

test.each([
  ['invalid-value', /viscosity must be a positive.*NaN/, () => solve({ viscosity: Number.NaN })],
  ['invalid-value', /viscosity must be a positive.*-1/, () => solve({ viscosity: -1 })],
  ['invalid-value', /viscosity must be a positive.*'1'/, () => solve({ viscosity: '1' })],
  ['invalid-value', /radius must be a positive/, () => sphere({ radius: 0 })],
  ['invalid-value', /semiAxes must have 3 entries, but has 2/, () => ellipsoid({ semiAxes: [1, 2] })],
  ['invalid-value', /length must be a positive.*undefined/, () => capsule({ radius: 1 })],
  [
    'invalid-value',
    /force must have 2 entries, but has 3.*3D value given to a 2D/,
    () => solve({ force: [0, 0, 1] }),
  ],
  [
    'invalid-value',
    /force\(\[.*\]\)\[1\] must be a finite number/,
    () => solve({ force: ([x]) => [0, Math.sqrt(x)] }),
  ],
  [
    'invalid-value',
    /boundary.xmin.velocity\(.*must be an array of 2/,
    () => solve({ boundary: { xmin: { velocity: () => 1 } } }),
  ],
  [
    'invalid-value',
    /exactly one of/,
    () => solve({ boundary: { xmin: { velocity: [0, 0], traction: [0, 0] } } }),
  ],
  ['invalid-value', /Did you mean 'no-slip'/, () => solve({ boundary: { all: 'noslip' } })],
  ['invalid-value', /position must have 2 entries/, () => unitDisk({ position: [0, 0, 0] })],
  [
    'invalid-value',
    /angularVelocity must be a single number in 2D/,
    () => unitDisk({ angularVelocity: [0, 0, 1] }),
  ],
  [
    'invalid-value',
    /quaternion that is not zero/,
    () => rigidBody({ shape: sphere({ radius: 1 }), orientation: [0, 0, 0, 0] }),
  ],
  ['invalid-value', /both velocity and force/, () => unitDisk({ velocity: [1, 0], force: [1, 0] })],
  ['invalid-value', /await/, () => rigidBody({ shape: Promise.resolve() })],
  [
    'invalid-value',
    /bodies\[0\] has a 3D shape, but the domain is 2D/,
    () => solve({ bodies: [rigidBody({ shape: sphere({ radius: 1 }) })] }),
  ],
  [
    'invalid-value',
    /bodies\[0\] must be the result of rigidBody/,
    () => solve({ bodies: [disk({ radius: 1 })] }),
  ],
  ['invalid-value', /bodies must be an array/, () => solve({ bodies: unitDisk() })],
  ['invalid-value', /at least one rigidBody/, () => mobility({ domain: square(), viscosity: 1, bodies: [] })],
  ['invalid-value', /domain must be/, () => solve({ domain: undefined })],
  ['invalid-value', /cellSize has no effect/, () => solve({ cellSize: 0.1 })],
  ['invalid-value', /cells\[1\] must be a whole number/, () => square({ cells: [4, 2.5] })],
  ['invalid-value', /max\[0\] must be greater than/, () => box({ min: [1, 0], max: [1, 1] })],
  [
    'invalid-value',
    /must increase, but entry 2/,
    () =>
      gridMesh({
        axes: [
          [0, 1, 1],
          [0, 1],
        ],
      }),
  ],
  ['invalid-value', /solver.rtol must be less than 1/, () => solve({ solver: { rtol: 1e8 } })],
  ['invalid-value', /Did you mean 'sharp'/, () => solve({ coupling: 'Sharp' })],
  [
    'invalid-value',
    /outside the domain/,
    async () => (await solve({ onProgress: undefined })).velocityAt([3, 0]),
  ],
  ['unknown-option', /no option 'viscocity'. Did you mean 'viscosity'/, () => solve({ viscocity: 1 })],
  [
    'unknown-option',
    /solver has no option 'tol'. Did you mean 'rtol'/,
    () => solve({ solver: { tol: 1e-6 } }),
  ],
  ['unknown-option', /Did you mean 'radius'/, () => disk({ raduis: 1 })],
  [
    'unknown-boundary',
    /no boundary 'x_min'. Did you mean 'xmin'/,
    () => solve({ boundary: { x_min: 'outflow' } }),
  ],
  [
    'unknown-boundary',
    /periodic axis has no boundaries/,
    () => solve({ domain: square({ periodic: [true, false] }), boundary: { xmin: 'outflow' } }),
  ],
  ['net-inflow', /net inflow of 4/, () => solve({ boundary: { xmin: { velocity: [1, 0] } } })],
  [
    'net-inflow',
    /net outflow of 0.004/,
    () => solve({ boundary: { xmin: { velocity: [1, 0] }, xmax: { velocity: [1.001, 0] } } }),
  ],
  [
    'ill-posed',
    /Nothing holds the fluid/,
    () => solve({ boundary: { all: 'free-slip', xmin: 'outflow', xmax: 'outflow' } }),
  ],
  [
    'ill-posed',
    /Nothing holds the fluid/,
    () => solve({ boundary: { all: { traction: [0, 0] } }, bodies: [unitDisk({ velocity: [1, 0] })] }),
  ],
  [
    'outside-domain',
    /bodies\[0\] touches or lies outside.*x = 0.4999 to 2.5/,
    () => solve({ bodies: [unitDisk({ position: [1.5, 0] })] }),
  ],
  [
    'outside-domain',
    /same units/,
    () => solve({ domain: box({ min: [0, 0], max: [1e-5, 1e-5] }), bodies: [unitDisk()] }),
  ],
  [
    'overlap',
    /bodies\[0\] and bodies\[1\]/,
    () => solve({ bodies: [unitDisk({ position: [-0.9, 0] }), unitDisk({ position: [0.9, 0] })] }),
  ],
  ['overlap', /touch or overlap/, () => solve({ bodies: [bar(0), bar(1.5)] })],
  ['overlap', /touch or overlap/, () => solve({ bodies: [unitDisk(), unitDisk()] })],
  [
    'overlap',
    /touch or overlap/,
    () =>
      solve({
        domain: cube(2, 4),
        bodies: [0.3, 1].map((radius) => rigidBody({ shape: sphere({ radius }) })),
      }),
  ],
  [
    'overlap',
    /its periodic image/,
    () =>
      solve({
        domain: square({ periodic: [true, true] }),
        bodies: [rigidBody({ shape: disk({ radius: 2.1 }) })],
      }),
  ],
  ['invalid-value', /viscosity must be between 1e-32 and 1e\+32/, () => solve({ viscosity: 1e308 })],
  [
    'outside-domain',
    /touches or lies outside/,
    () => solve({ bodies: [rigidBody({ shape: capsule({ radius: 1, length: 1e9 }) })] }),
  ],
  [
    'unresolved-body',
    /cells are too large/,
    () =>
      mobility({
        domain: box({ min: [-4, -4], max: [4, 4], cellSize: 8 }),
        viscosity: 1,
        bodies: [unitDisk()],
      }),
  ],
  [
    'invalid-value',
    /semiAxes\[0\] must be a positive/,
    () => unitDisk({ shape: { kind: 'ellipsoid', semiAxes: [-1, 1] } }),
  ],
  [
    'unknown-option',
    /Did you mean 'position'/,
    () => solve({ bodies: [{ ...unitDisk(), positon: [1, 1] }] }),
  ],
  [
    'invalid-value',
    /thinner than its neighbour/,
    () =>
      solve({
        domain: gridMesh({
          axes: [
            [0, 1, 1.000001, 2],
            [0, 1],
          ],
        }),
      }),
  ],
  [
    'invalid-value',
    /cannot be 'minres'/,
    () => solve({ boundary: { xmax: 'outflow', ymax: { traction: [1, 0] } }, solver: { krylov: 'minres' } }),
  ],
  [
    'outside-domain',
    /million periods/,
    () => solve({ domain: square({ periodic: [true, true] }), bodies: [unitDisk({ position: [1e17, 0] })] }),
  ],
  [
    'invalid-surface',
    /passes through itself/,
    () =>
      solve({
        bodies: [
          outlined([
            [-1.9, -1.5],
            [1, 0.75],
            [1, -0.75],
            [-1.9, 1.5],
          ]),
        ],
      }),
  ],
  [
    'overlap',
    /touch or overlap/,
    () =>
      solve({
        bodies: [
          outlined(
            [
              [-1.9, -1.9],
              [-1.2, -1.9],
              [-1.9, -1.2],
            ],
            [
              [0, 0],
              [0.2, 0],
              [0, 0.2],
            ],
          ),
          unitDisk(),
        ],
      }),
  ],
  [
    'ill-posed',
    /Nothing holds the fluid/,
    () =>
      solve({
        domain: cube(2, 4),
        boundary: { all: { traction: [0, 0, 0] }, xmax: 'outflow' },
        bodies: [rigidBody({ shape: sphere({ radius: 1 }), velocity: [1, 0, 0] })],
      }),
  ],
  ['too-large', /1000 x 1000 x 1000 cells.*too large for memory/, () => solve({ domain: cube(1, 1000) })],
  [
    'too-large',
    /too large for memory/,
    () => solve({ domain: box({ min: [-2, -2], max: [2, 2], cellSize: 1e-9 }), bodies: [unitDisk()] }),
  ],
])('%s: %s', async (code, message, call) => {
  const error = await Promise.resolve()
    .then(call)
    .catch((caught) => caught);
  expect(error).toBeInstanceOf(ImmersaError);
  expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
});
