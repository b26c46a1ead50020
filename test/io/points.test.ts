import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { ImmersaError, readMesh, readPoses, rigidBody, sphere } from 'immersa';
import { expect, test } from 'vitest';
import { placePoints, rotationMatrix } from '../../src/geometry/pose.js';
import { refusal } from '../mesh/surfaces.js';
import { damaged, SAVED_AS } from './alterations.js';
import { sample, sampleText, written } from './files.js';

const expected = JSON.parse(sampleText('expected-points.json'));
const SAMPLES = Object.keys(expected);
const read = (path) => (/clones$/i.test(path) ? readPoses(path) : readMesh(path));

test('the columns give the dimension and the radii, and a flat body stays in 3D', async () => {
  const points = { kind: 'mesh', dim: 0, cellType: 'point1', cells: Int32Array.of(0, 1) };
  const flat = { ...points, spaceDim: 3, coordinates: Float64Array.of(1, 2, 0, 3, 4, 0) };
  expect(await readMesh(written('a.vertex', '2\n1 2\n3 4'))).toStrictEqual({
    ...points,
    spaceDim: 2,
    coordinates: Float64Array.of(1, 2, 3, 4),
  });
  expect(await readMesh(written('a.vertex', '2 0.83\n1. 2. 0.\n3. 4. 0.\n'))).toStrictEqual(flat);
  expect(await readMesh(written('a.vertex', '% a\n2 ! b\n1 2 0 2.5D-1#c\n# d\n3 4 0 .5 % e'))).toStrictEqual({
    ...flat,
    radii: Float64Array.of(0.25, 0.5),
  });
});

test('poses put the last blob of the hook where it belongs', async () => {
  const last = (await readMesh(sample('hook.vertex'))).coordinates.slice(-3);
  const poses = await readPoses(pathToFileURL(sample('hook.clones')));
  expect(
    poses.map(({ position, orientation }) => [
      ...placePoints({ position, rotation: rotationMatrix(orientation) }, last),
    ]),
  ).toEqual(expected['hook.clones'].lastPointPlaced.map((point) => point.map((x) => expect.closeTo(x, 12))));
  expect(poses.map((pose) => rigidBody({ shape: sphere({ radius: 1 }), ...pose }))).toMatchObject(poses);
});

test('what follows a pose, or the last pose, is ignored', async () => {
  expect(await readPoses(written('a.clones', '1\n1 2 3 0 0 -2 0 red\nanything'))).toEqual([
    { position: [1, 2, 3], orientation: [0, 0, -1, 0] },
  ]);
});

test.each(SAMPLES)('%s reads the same however it is saved', async (name) => {
  const clean = await read(sample(name));
  const ways = {
    ...SAVED_AS,
    'no-break spaces': (text) => text.replaceAll(' ', '\u00a0'),
    'decimal commas': (text) => text.replaceAll('.', ','),
    'Fortran exponents': (text) => text.replace(/\.\d+/g, '$&D+00'),
  };
  for (const [way, save] of Object.entries(ways))
    expect(await read(written(name.toUpperCase(), save(sampleText(name)))), way).toEqual(clean);
});

test.each([
  ['a.vertex', '# none\n', 'truncated', /no count of points/],
  ['a.vertex', '#\r\n900000000000\r\n0 0 0', 'truncated', /line 2 counts 900000000000 points.*no room/],
  ['a.vertex', '3\n0.5 0.5 0\n1.5 0.5 0\n', 'truncated', /line 1 counts 3 points, but the file ends after 2/],
  ['a.vertex', '0.5 0 0\n1 0 0', 'malformed', /line 1: expected the number of points.*'0.5'/],
  ['a.vertex', '0\n', 'malformed', /line 1: .*at least 1/],
  ['a.vertex', '1\n0 0 0\n\n1 0 0', 'malformed', /line 4: the file goes on, though line 1 counts only 1/],
  ['a.vertex', '2\n0 0 0\n1 0\n', 'malformed', /line 3: this point has 2 numbers, but the first has 3/],
  ['a.vertex', '1\n0,5\n', 'malformed', /line 2: .*only one number/],
  ['a.vertex', '1\n1 2 3 4 5', 'malformed', /line 2: .*more than four/],
  ['a.vertex', '1\r\r1 nan 3', 'malformed', /line 3: expected a finite number.*'nan'/],
  ['a.vertex', '1\n1,2,3', 'malformed', /line 2: .*separate numbers by spaces/],
  ['a.vertex', '2\n0 0 0 1\n1 0 0 0', 'malformed', /line 3: the radius.* is 0/],
  ['a.clones', '900000000000\n0 0 0 1 0 0 0', 'truncated', /line 1 counts 900000000000 bodies.*no room/],
  ['a.clones', '\n1 0 0 1 0 0 0\n5 0 0 1 0 0 0', 'malformed', /line 2: this is a pose/],
  ['a.clones', '1\n0.5 0.5 0.5 1 0 0\n0', 'malformed', /line 2: .*only 6 of its 7/],
  ['a.clones', '1\n1 2 3 0 0 0 0', 'malformed', /line 2: the quaternion is zero/],
])('refuses %s with %j', async (name, text, code, message) => {
  await expect(read(written(name, text))).rejects.toEqual(refusal(code, message));
});

test('refuses too many poses, and a file of the other kind', async () => {
  const many = written('many.clones', `1000001\n${'0 0 0 1 0 0 0\n'.repeat(1000001)}`);
  await expect(readPoses(many)).rejects.toEqual(refusal('too-large', /limit is 1000000/));
  await expect(readMesh(sample('hook.clones'))).rejects.toEqual(refusal('unsupported-format', /readPoses/));
  await expect(readPoses(sample('hook.vertex'))).rejects.toEqual(refusal('unsupported-format', /\.clones/));
});

test.each(SAMPLES)('a damaged %s gives sound contents or a named error', async (name) => {
  const outcomes = new Set();
  await fc.assert(
    fc.asyncProperty(damaged(readFileSync(sample(name))), async (bytes) => {
      const outcome = await read(written(`damaged-${name}`, bytes)).catch((error) => error);
      outcomes.add(outcome.code ?? 'read');
      if (outcome instanceof ImmersaError) expect(outcome.message).toMatch(/damaged-.*(line \d|no count)/);
      else if (outcome instanceof Error) throw outcome;
      else if (Array.isArray(outcome)) {
        for (const { position, orientation } of outcome) {
          expect(position.filter(Number.isFinite)).toHaveLength(3);
          expect(Math.hypot(...orientation)).toBeCloseTo(1, 12);
        }
      } else {
        expect(outcome.coordinates.filter(Number.isFinite)).toHaveLength(
          outcome.cells.length * outcome.spaceDim,
        );
      }
    }),
    { seed: 3, numRuns: 500 },
  );
  expect([...outcomes].sort()).toEqual(['malformed', 'read', 'truncated']);
});
