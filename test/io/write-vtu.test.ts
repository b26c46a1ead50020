import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  lstatSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { inflateSync } from 'node:zlib';
import { boxMesh, cuboid, disk, type Flow, gridMesh, rigidBody, solveStokes, writeVtu } from 'immersa';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { encodeVtu } from '../../src/io/vtk-xml.js';
import { writeAtomically } from '../../src/io/write-file.js';
import { refusal } from '../mesh/surfaces.js';

const directory = mkdtempSync(join(tmpdir(), 'immersa-'));
afterAll(() => rmSync(directory, { recursive: true }));

const TYPES = { Float64: Float64Array, Int32: Int32Array, UInt8: Uint8Array };

/** The arrays of a file by name, decoded as VTK's format prescribes, with Node's zlib. */
function arraysOf(text) {
  const arrays = {};
  for (const [, type, name, data] of text.matchAll(
    /<DataArray type="(\w+)" Name="([^"]*)"[^>]*>\s*(\S*)\s*</g,
  )) {
    const words = (length) => {
      const bytes = Uint8Array.from(Buffer.from(data.slice(0, length), 'base64'));
      return Array.from(new BigUint64Array(bytes.buffer, 0, bytes.length >> 3), Number);
    };
    const headerLength = 4 * Math.ceil((8 * (3 + words(12)[0])) / 3);
    const [count, whole, partial, ...sizes] = words(headerLength);
    let rest = Buffer.from(data.slice(headerLength), 'base64');
    const blocks = sizes.map((size, block) => {
      const bytes = inflateSync(rest.subarray(0, size));
      expect(bytes.length).toBe((block === count - 1 && partial) || whole);
      rest = rest.subarray(size);
      return bytes;
    });
    expect(rest.length).toBe(0);
    arrays[name] = new TYPES[type](Uint8Array.from(Buffer.concat(blocks)).buffer);
  }
  return arrays;
}

async function written(flow) {
  const path = join(directory, 'flow.vtu');
  await writeVtu(path, flow);
  const text = readFileSync(path, 'utf8');
  const { Points, velocity, pressure, connectivity, offsets, types, body, fluidFraction } = arraysOf(text);
  expect(text).toContain(`NumberOfPoints="${Points.length / 3}" NumberOfCells="${types.length}"`);
  const points = Array.from(pressure, (value, point) => ({
    at: [...Points.subarray(3 * point, 3 * point + 3)],
    velocity: [...velocity.subarray(3 * point, 3 * point + 3)],
    pressure: value,
  }));
  const cells = Array.from(types, (type, cell) => ({
    type,
    body: body[cell],
    fraction: fluidFraction[cell],
    points: Array.from(
      connectivity.subarray(offsets[cell - 1] ?? 0, offsets[cell]),
      (point) => points[point],
    ),
  }));
  const part = (index) => cells.filter((cell) => cell.body === index);
  const pointsOf = (index) => [...new Set(part(index).flatMap((cell) => cell.points))];
  return { points, cells, part, pointsOf };
}

const distance = (first, second) => Math.hypot(...first.map((x, axis) => x - (second[axis] ?? 0)));
const largest = (items, measure) => Math.max(...items.map(measure));
const total = (items, measure) => items.reduce((sum, item) => sum + measure(item), 0);

/** Twice the parametric coordinates that vtkBiQuadraticQuad and vtkTriQuadraticHexahedron give their nodes. */
const VTK_NODES = {
  28: '000 200 220 020 100 210 120 010 110',
  29: '000 200 220 020 002 202 222 022 100 210 120 010 102 212 122 012 001 201 221 021 011 211 101 121 110 112 111',
};

function sidesOf({ type, points }) {
  return points[type === 28 ? 2 : 6].at.map((high, axis) => high - points[0].at[axis]);
}

function expectVtkOrder(cells) {
  for (const cell of cells) {
    const sides = sidesOf(cell);
    const places = cell.points.map(({ at }) =>
      at
        .map((x, axis) => Math.round((2 * (x - cell.points[0].at[axis])) / Math.abs(sides[axis] || 1)))
        .join(''),
    );
    expect(places.join(' ')).toBe(VTK_NODES[cell.type]);
  }
}

describe('a flow that the elements represent exactly', () => {
  test.each([
    [2, 28, [-3, 0], ([x, y]) => [x * x + y * y, -2 * x * y]],
    [3, 29, [-3, -2, -6], ([x, y, z]) => [x * x + y * y + y * z, z * z - 2 * x * y, 3 * y * y + x * y]],
  ])('is written exactly in %dD', async (dim, type, force, velocity) => {
    const axes = [
      [0, 0.3, 0.5, 1],
      [0, 0.2, 0.7, 1],
      [0, 0.4, 0.6, 1],
    ].slice(0, dim);
    const { points, cells } = await written(
      await solveStokes({
        domain: gridMesh({ axes }),
        viscosity: 1,
        force,
        boundary: { all: { velocity } },
        solver: { rtol: 1e-12 },
      }),
    );
    expect([points.length, cells.length]).toEqual([7 ** dim, 3 ** dim]);
    for (const cell of cells) expect(cell).toMatchObject({ type, body: -1, fraction: 1 });
    expectVtkOrder(cells);
    expect(largest(points, (point) => distance(point.velocity, velocity(point.at)))).toBeLessThan(1e-9);
    expect(largest(points, ({ at, pressure }) => Math.abs(pressure - (at[0] - 0.5)))).toBeLessThan(1e-8);
  });
});

test.each([1, 2, 5])('a channel of %d cells along each periodic axis is unwrapped', async (count) => {
  const { points, cells } = await written(
    await solveStokes({
      domain: boxMesh({
        min: [1, -1, 0],
        max: [3, 1, 1],
        cells: [count, 2, count],
        periodic: [true, false, true],
      }),
      viscosity: 1,
      force: [2, 0, 0],
    }),
  );
  expect(points.length).toBe(5 * (2 * count + 1) ** 2);
  expectVtkOrder(cells);
  expect(largest(cells, (cell) => distance(sidesOf(cell), [2 / count, 1, 1 / count]))).toBeLessThan(1e-12);
  expect(largest(points, ({ at, velocity }) => distance(velocity, [1 - at[1] ** 2]))).toBeLessThan(1e-6);
});

describe.each(['sharp', 'surface'])('disks with the %s coupling', (coupling) => {
  // The second lies across the periodic boundary.
  const disks = [
    { radius: 0.8, position: [2.53, 1.41], velocity: [0.3, -0.1], angularVelocity: 2 },
    { radius: 0.6, position: [5.87, 1.62], velocity: [0, 0.2], angularVelocity: -1 },
  ];
  const rigid = ({ position, velocity, angularVelocity }, [x, y]) => [
    velocity[0] - angularVelocity * (y - position[1]),
    velocity[1] + angularVelocity * (x - position[0]),
  ];
  let flow: Flow;
  let file: Awaited<ReturnType<typeof written>>;
  beforeAll(async () => {
    flow = await solveStokes({
      domain: boxMesh({ min: [0, 0], max: [6, 3], cells: [36, 18], periodic: [true, false] }),
      viscosity: 1,
      coupling,
      bodies: disks.map(({ radius, ...rest }) => rigidBody({ shape: disk({ radius }), ...rest })),
    });
    file = await written(flow);
  });

  test.each([0, 1])('disk %d has its facets, its velocity and the pressure of the fluid', (body) => {
    const { radius, position } = disks[body];
    for (const cell of file.part(body)) expect(cell).toMatchObject({ type: 3, fraction: 0 });
    const length = total(file.part(body), ({ points }) => distance(points[0].at, points[1].at));
    expect(length).toBeCloseTo(2 * Math.PI * radius, 3);
    for (const { at, velocity, pressure } of file.pointsOf(body)) {
      expect(distance(at, position)).toBeCloseTo(radius, 3);
      expect(distance(velocity, rigid(disks[body], at))).toBeLessThan(1e-12);
      expect(pressure).toBeCloseTo(flow.pressureAt(at.slice(0, 2)), 10);
    }
  });

  test('nodes move with the body that holds them, or else with the fluid', () => {
    let inside = 0;
    for (const { at, velocity } of file.pointsOf(-1)) {
      const image = at[0] < 1 ? [at[0] + 6, at[1]] : at;
      const holder = disks.find(({ position, radius }) => distance(image, position) < radius - 1e-3);
      if (holder) inside++;
      const expected = holder ? rigid(holder, image) : flow.velocityAt(at.slice(0, 2));
      expect(distance(velocity, expected)).toBeLessThan(1e-12);
    }
    expect(inside).toBeGreaterThan(400);
  });

  test("the pressure is the fluid's, and stays in its range deep inside the bodies", () => {
    const nodes = file.pointsOf(-1).map(({ at, pressure }) => [pressure, flow.pressureAt(at.slice(0, 2))]);
    const wet = nodes.filter(([, expected]) => !Number.isNaN(expected));
    expect(wet.length).toBeLessThan(nodes.length - 100);
    expect(largest(wet, ([value, expected]) => Math.abs(value - expected))).toBeLessThan(1e-10);
    for (const sign of [1, -1])
      expect(largest(nodes, ([value]) => sign * value)).toBe(largest(wet, ([value]) => sign * value));
  });

  test('the fractions add up to the area of the fluid', () => {
    expect(file.cells.every(({ fraction }) => fraction >= 0 && fraction <= 1)).toBe(true);
    expect(total(file.part(-1), ({ fraction }) => fraction / 36)).toBeCloseTo(18 - Math.PI, 5);
  });
});

test('a cuboid with faces on grid planes has outward triangles, and its volume is missing', async () => {
  const { points, part } = await written(
    await solveStokes({
      domain: boxMesh({ min: [-2, -2, -2], max: [2, 2, 2], cells: [8, 8, 8] }),
      viscosity: 1,
      bodies: [rigidBody({ shape: cuboid({ size: [2, 1.5, 1] }), force: [1, 0, 0] })],
    }),
  );
  expect(new Set(part(0).map(({ type }) => type))).toEqual(new Set([5]));
  const volume = total(part(0), ({ points: [{ at: a }, { at: b }, { at: c }] }) =>
    total([0, 1, 2], (i) => (a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3])) / 6),
  );
  expect(volume).toBeCloseTo(3, 10);
  expect(total(part(-1), ({ fraction }) => fraction / 8)).toBeCloseTo(64 - 3, 10);
  expect(points.every(({ velocity, pressure }) => [...velocity, pressure].every(Number.isFinite))).toBe(true);
});

describe('the encoding', () => {
  const encoded = (name, values) => [
    ...encodeVtu({
      points: new Float64Array(3 * values.length),
      connectivity: Int32Array.of(0, 1),
      offsets: Int32Array.of(2),
      types: Uint8Array.of(3),
      pointData: [{ name, components: 1, values }],
      cellData: [],
    }),
  ];

  test.each([2, 2 ** 15, 2 ** 15 + 1, 200_000])('keeps every bit of %d values, in short pieces', (length) => {
    const values = Float64Array.from({ length: length + 1 }, (_, index) => Math.sin(index)).subarray(1);
    const pieces = encoded('wave', values);
    expect(largest(pieces, (piece) => piece.length)).toBeLessThan(2 ** 20);
    const { wave } = arraysOf(pieces.join(''));
    expect([wave.length, wave.every((value, index) => value === values[index])]).toEqual([length, true]);
  });

  test('keeps a name as text', () => {
    const text = encoded('<a b="c">&μ𝜏\n\0\ud800', new Float64Array(2)).join('');
    const name = '&#60;a b=&#34;c&#34;&#62;&#38;μ𝜏&#10;\ufffd\ufffd';
    expect(text).toContain(`Scalars="${name}"`);
    expect(text).toContain(`Name="${name}"`);
  });
});

describe('the file', () => {
  let flow: Flow;
  beforeAll(async () => {
    flow = await solveStokes({ domain: boxMesh({ min: [0, 0], max: [1, 1], cells: [2, 2] }), viscosity: 1 });
  });
  const earlier = () => {
    const folder = mkdtempSync(join(directory, 'earlier-'));
    writeFileSync(join(folder, 'a b.vtu'), 'earlier');
    return [folder, join(folder, 'a b.vtu')];
  };

  test('replaces an earlier one, through a URL and a link, and keeps its permissions', async () => {
    const [folder, path] = earlier();
    const link = join(folder, 'link.vtu');
    chmodSync(path, 0o640);
    symlinkSync(path, link);
    await writeVtu(pathToFileURL(link), flow);
    expect(readFileSync(path, 'utf8')).toMatch(/^<\?xml.*<\/VTKFile>\n$/s);
    expect([statSync(path).mode & 0o777, lstatSync(link).isSymbolicLink()]).toEqual([0o640, true]);
    expect(readdirSync(folder).sort()).toEqual(['a b.vtu', 'link.vtu']);
  });

  test('leaves the earlier one and nothing else if writing fails half way', async () => {
    const [folder, path] = earlier();
    function* fillingTheDisk() {
      yield 'the first half';
      throw Object.assign(new Error('full'), { code: 'ENOSPC' });
    }
    await expect(writeAtomically(path, fillingTheDisk())).rejects.toEqual(refusal('unwritable', /no space/));
    expect([readdirSync(folder), readFileSync(path, 'utf8')]).toEqual([['a b.vtu'], 'earlier']);
  });

  test('does not take the place of a pipe', async () => {
    const path = join(directory, 'pipe.vtu');
    execFileSync('mkfifo', [path]);
    await expect(writeVtu(path, flow)).rejects.toEqual(refusal('unwritable', /a pipe or a device/));
    expect(statSync(path).isFIFO()).toBe(true);
  });

  test.each([
    [join(directory, 'absent', 'flow.vtu'), 'unwritable', /flow.vtu': its directory does not exist/],
    [join(directory, 'absent/'), 'unwritable', /its directory does not exist/],
    [join(earlier()[1], 'flow.vtu'), 'unwritable', /its directory does not exist/],
    [directory, 'unwritable', /it is a directory/],
    [join(directory, 'x'.repeat(300)), 'unwritable', /name is too long/],
    [join(directory, 'nul\0.vtu'), 'unwritable', /Check the path/],
    [new URL('data:,'), 'unwritable', /not a local file/],
    ['', 'invalid-value', /first argument of writeVtu must be a path/],
  ])('names the cause of a failure: %#', async (path, code, message) => {
    await expect(writeVtu(path, flow)).rejects.toEqual(refusal(code, message));
  });

  test('needs a flow', async () => {
    const path = join(directory, 'early.vtu');
    await expect(writeVtu(path, Promise.resolve(flow))).rejects.toEqual(refusal('invalid-value', /await/));
    await expect(writeVtu(flow, path)).rejects.toEqual(refusal('invalid-value', /first argument/));
  });
});
