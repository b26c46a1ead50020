import fc from 'fast-check';
import { readMesh } from 'immersa';
import { expect, test } from 'vitest';
import { refusal } from '../mesh/surfaces.js';
import { infoOf, written } from './files.js';

const info = (text) => infoOf(written('body.obj', text));
const vertices = (points) => points.map((point) => `v ${point.join(' ')}\n`).join('');

/** A prism of height 1 on an outline, with polygons for its ends, in a tilted frame. */
function prism(outline) {
  const count = outline.length;
  const tilted = (z) => outline.map(([x, y]) => [0.6 * x - 0.8 * z, y, 0.8 * x + 0.6 * z]);
  const ring = outline.map((_, at) => at + 1);
  const walls = ring.map((at) => [at, (at % count) + 1, (at % count) + 1 + count, at + count]);
  const faces = [ring.toReversed(), ring.map((at) => at + count), ...walls];
  return vertices([...tilted(0), ...tilted(1)]) + faces.map((face) => `f ${face.join(' ')}\n`).join('');
}

test('splits polygons that are not convex or have corners on straight sides, from any first corner', async () => {
  const heights = fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 1, maxLength: 8 });
  await fc.assert(
    fc.asyncProperty(heights, fc.nat(), async (bars, shift) => {
      const skyline = bars.flatMap((height, at) => [
        ...(height === bars[at - 1] ? [] : [[at, height]]),
        [at + 1, height],
      ]);
      const outline = [...bars.map((_, at) => [at, 0]), [bars.length, 0], ...skyline.toReversed()];
      const turned = outline.map((_, at) => outline[(at + shift) % outline.length]);
      const area = bars.reduce((sum, height) => sum + height);
      const perimeter = outline.reduce(
        (sum, [x, y], at) => sum + Math.hypot(x - outline.at(at - 1)[0], y - outline.at(at - 1)[1]),
        0,
      );
      expect(await info(prism(turned))).toMatchObject({
        cells: 4 * outline.length - 4,
        measure: expect.closeTo(2 * area + perimeter, 10),
        enclosed: expect.closeTo(area, 10),
        reversed: 0,
      });
      // In the plane, a triangle without area would be refused.
      const flat = `${vertices(turned.map((point) => [...point, 0]))}f ${turned.map((_, at) => at + 1).join(' ')}`;
      expect((await info(flat)).measure).toBeCloseTo(area, 10);
    }),
    { seed: 1, numRuns: 100 },
  );
});

test('reads a face with a hole, joined to its rim by a slit', async () => {
  const points = ['0 0', '3 0', '3 3', '0 3', '1 1', '1 2', '2 2', '2 1'].map((point) => [point, 0]);
  expect((await info(`${vertices(points)}f 1 2 3 4 1 5 6 7 8 5`)).measure).toBeCloseTo(8, 12);
});

test('reads comments, continued lines, colours, and faces before their vertices', async () => {
  const text =
    'mtllib C:\\new\\f 1.mtl\nf 1/1 3/1 \\\r\n 2/1 # base \\\nv 0 0 0 1\nv 1 0 0 0.5 0.5 0.5\nv 0 \\ \n1 0\nv 0 0 1D0#top\n' +
    'g sides\ns off\nl 1 2\nf -4 -3 -1\nf 2//1 3//1 4//1\nf 3 1 4 4';
  expect(await info(text)).toMatchObject({
    cells: 4,
    nodes: 4,
    faces: 4,
    enclosed: expect.closeTo(1 / 6, 12),
  });
});

test('reads polylines as a curve, in the plane or in space', async () => {
  const square = 'v 0 0 2\nv 0 1 2\nv 1 1 2\nv 1 0 2\nv -0 0 2\nl 1 2 3\nl 3/1 4/1 4/1 5/1\n';
  expect(await info(square)).toMatchObject({
    cellType: 'line2',
    spaceDim: 2,
    nodes: 4,
    enclosed: 1,
    reversed: 4,
  });
  expect(await info('v 0 0 0\nv 0 3 4\nl 1 2')).toMatchObject({ spaceDim: 3, measure: 5 });
});

const THREE = 'v 0 0 0\nv 1 0 0\nv 0 1 0\n';
test.each([
  ['malformed', /vertex 4, but has only 3/, `${THREE}f 1 2 4`],
  ['malformed', /line 5: .*counted from 1, but found '0'/, `${THREE}f 1 \\\n2 0`],
  ['malformed', /line 4: .*found '-4'/, `${THREE}f -1 -2 -4`],
  ['malformed', /line 4: it lists 2 vertices/, `${THREE}f 1 2`],
  ['malformed', /line 1: a vertex has 2 coordinates/, 'v 0 0\nv 1 0'],
  ['malformed', /no faces/, THREE],
  ['malformed', /face 1: its sides cross/, `${THREE}v 1 2 0\nf 1 2 3 4`],
  ['unsupported-format', /free-form/, `${THREE}surf 0 1 0 1 1 2 3`],
])('refuses with %s: %s', async (code, message, text) => {
  await expect(readMesh(written('bad.obj', text))).rejects.toEqual(refusal(code, message));
});
