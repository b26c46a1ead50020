import { expect, test } from 'vitest';
import { expected, sample, sampleText, written } from '../io/files.js';
import { immersa } from './immersa.js';

test.each(['channel-at-z-41.msh', 'ring-line2-41.msh', 'torus-quads.obj'])(
  '--json has the fields of %s',
  async (name) => {
    const { status, stdout, stderr } = await immersa(['info', sample(name), '--json']);
    const { note: _, ...entry } = expected[name];
    const rounded = (text) =>
      JSON.parse(text, (_key, value) => (typeof value === 'number' ? Number(value.toFixed(8)) + 0 : value));
    expect([status, stderr]).toEqual([0, '']);
    expect(rounded(stdout)).toEqual(rounded(JSON.stringify(entry)));
  },
);

test('the table lists the groups, without the control characters of their names', async () => {
  const path = written('rooms.msh', sampleText('two-rooms-22.msh').replace('interface', '\u001b[2J'));
  const { stdout } = await immersa(['info', path]);
  expect(stdout).toMatch(
    /^cells +52 tri3\nnodes +36\n.*\narea +2\ncentroid +\(1, 0.5, 0\)\ncells turned round +26\n/,
  );
  expect(stdout).toMatch(/^entrée +2 +1 +3 +1$/m);
  expect(stdout).not.toContain('\u001b');
});

test('says that an open surface bounds no body', async () => {
  expect((await immersa(['info', sample('refuse-open.stl')])).stdout).toMatch(/bounds no body/);
});

test.each([
  [[sample('refuse-prisms-41.msh')], /holds prisms/],
  [['--', '-absent.msh'], /Cannot read '-absent.msh'/],
  [[sample('ball-41.msh'), '--mesh-order', '2'], /is a mesh already/],
  [[sample('hook.clones'), '--mesh-size', '2'], /--mesh-size does not apply to poses/],
  [['a.geo', '--mesh-order', '3'], /--mesh-order must be a number from 1 to 2/],
  [['a.geo', '--set', 'h'], /--set must be a name and a number/],
  [[written('a.geo', 'h = 1;'), '--set', 'k=2', '--set', 'h=1'], /has no parameter 'k'/],
])('refuses in one line: %#', async (args, message) => {
  const { status, stdout, stderr } = await immersa(['info', ...args]);
  expect([status, stdout]).toEqual([1, '']);
  expect(stderr).toMatch(/^error: .*\n$/);
  expect(stderr).toMatch(message);
});

test.each(Object.entries(JSON.parse(sampleText('expected-points.json'))))(
  '--json has the entry of %s',
  async (name, entry) => {
    const { note: _note, lastPointPlaced: _placed, centroid, ...counts } = entry;
    const { status, stdout } = await immersa(['info', sample(name), '--json']);
    expect(status).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject({
      ...counts,
      ...(centroid && { centroid: centroid.map((value) => expect.closeTo(value, 10)) }),
    });
  },
);

test.each([
  [
    written('pair.vertex', '2\n0 0 1 0.5\n2 0 -1 0.25'),
    [
      'points     2, in 3D',
      'centroid   (1, 0, 0)',
      'bounds     (0, 0, -1) to (2, 0, 1)',
      'radius     0.25 to 0.5',
    ],
  ],
  [
    sample('hook.clones'),
    ['bodies     3', 'centroid   (1.333333, 1.666667, 2.333333)', 'bounds     (0, 0, 2) to (4, 5, 3)'],
  ],
])('says where points and poses lie: %#', async (path, lines) => {
  expect((await immersa(['info', path])).stdout).toBe(`${lines.join('\n')}\n`);
});
