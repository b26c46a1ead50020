import { boxMesh, disk, rigidBody, solveStokes, sphere } from 'immersa';
import { plotField } from 'immersa/plot';
import { describe, expect, test } from 'vitest';
import { quantityOf } from '../../src/plot/quantities.js';
import { fieldsOf } from '../../src/problems/flow.js';
import { colourAt, failure, layerOf, select, textsOf } from './pictures.js';

const square = { min: [-1, -1], max: [1, 1] };
const small = { height: 240, streamlines: false };
const radiusOf = (point) => Math.hypot(...point);
const spread = (values) => Math.max(...values) - Math.min(...values);
const flowWith = (domain, velocity, bodies = []) =>
  solveStokes({ domain, viscosity: 1, boundary: { all: { velocity } }, bodies });

/** Curved triangles between radii 0.4 and 1. */
function annulus(rings, sectors) {
  const around = 2 * sectors;
  const coordinates = [];
  for (let ring = 0; ring <= 2 * rings; ring++) {
    for (let sector = 0; sector < around; sector++) {
      const [radius, angle] = [0.4 + (0.3 * ring) / rings, (2 * Math.PI * sector) / around];
      coordinates.push(radius * Math.cos(angle), radius * Math.sin(angle));
    }
  }
  const cells = [];
  for (let ring = 0; ring < 2 * rings; ring += 2) {
    for (let sector = 0; sector < around; sector += 2) {
      for (const [out, on] of '00 20 22 10 21 11 00 22 02 11 12 01'.split(' '))
        cells.push((ring + Number(out)) * around + ((sector + Number(on)) % around));
    }
  }
  return {
    kind: 'mesh',
    dim: 2,
    spaceDim: 2,
    cellType: 'tri6',
    coordinates: Float64Array.from(coordinates),
    cells: Int32Array.from(cells),
  };
}

describe('rigid rotation in an annulus', async () => {
  const flow = await flowWith(annulus(3, 24), ([x, y]) => [-y, x]);
  const figure = plotField(flow, { window: square, range: [0, 2] });

  test('the walls are circles to scale, with nothing beyond them', async () => {
    const { pixel, paths } = layerOf(figure, '.walls', square);
    const walls = paths[0].slice(1).map((loop) => loop.map(radiusOf));
    expect(walls).toHaveLength(2);
    for (const radius of walls.flat())
      expect(Math.min(Math.abs(radius - 0.4), Math.abs(radius - 1))).toBeLessThan(0.2 * pixel);
    expect(await colourAt(figure, [0.1, 0.1], square)).toEqual([255, 255, 255, 255]);
    expect(await colourAt(figure, [0.9, 0.9], square)).toEqual([255, 255, 255, 255]);
    expect(
      (await colourAt(plotField(flow, { ...small, window: square }), [0.42, 0], square))[0],
    ).toBeLessThan(100);
  });

  test('the contour of speed s is the circle of radius s, in the colour of its band of the bar', () => {
    const { pixel, paths } = layerOf(figure, '.bands path', square);
    expect(paths).toHaveLength(20);
    for (const band of [5, 6, 7, 8, 9]) {
      const radii = paths[band]
        .flat()
        .map(radiusOf)
        .filter((radius) => radius < 0.95);
      expect(radii.length).toBeGreaterThan(20);
      expect(spread([...radii, band / 10])).toBeLessThan(0.3 * pixel);
    }
    const fills = (selector) => select(figure, selector).map((node) => node.getAttribute('fill'));
    expect(fills('.colour-bar path')).toEqual([...fills('.bands path'), 'none']);
  });

  test('streamlines are evenly spaced circles, with arrows that point anticlockwise', () => {
    const { pixel, paths } = layerOf(figure, '.streamlines', square);
    for (const line of paths[0]) expect(spread(line.map(radiusOf))).toBeLessThan(0.2 * pixel);
    const radii = paths[0].map(([point]) => radiusOf(point)).sort();
    expect(radii.length).toBeGreaterThanOrEqual(Math.floor(0.6 / (18 * pixel)));
    for (const [index, radius] of radii.slice(1).entries())
      expect((radius - radii[index]) / pixel).toBeCloseTo(18, 0);
    const turns = layerOf(figure, '.arrowheads', square).paths[0].map(([tip, base]) =>
      Math.sign(base[0] * tip[1] - base[1] * tip[0]),
    );
    expect(new Set(turns)).toEqual(new Set([1]));
  });

  test('a uniform vorticity of 2 is one colour, not noise', () => {
    const uniform = plotField(flow, { ...small, field: 'vorticity', range: [1.95, 2.05] });
    const filled = layerOf(uniform, '.bands path', square).paths.filter((loops) => loops.length > 0);
    expect([10, 11]).toContain(filled.length);
    expect(
      textsOf(plotField(flow, { field: ([x]) => 2 + 1e-9 * x, ...small }), '.colour-bar text'),
    ).toContain('2.1');
  });

  test('refuses what it cannot draw', () => {
    const refuses = (options, message, code = 'invalid-value') =>
      expect(() => plotField(flow, { ...small, ...options })).toThrow(failure(code, message));
    refuses({ window: { min: [-0.1, -0.1], max: [0.1, 0.1] } }, /no fluid/);
    refuses({ window: { min: [1, 0], max: [0, 1] } }, /beyond window.min/);
    refuses({ window: { min: [0, 0], max: [1, 1e-3] } }, /slender/);
    refuses({ slice: { z: 0 } }, /2D/);
    refuses({ field: 'uz' }, /speed, ux, uy, pressure/);
    refuses({ field: (point) => point }, /a number/);
    refuses({ field: () => Number.NaN }, /not finite/);
    refuses({ range: [1, 1] }, /higher/);
    refuses({ streamlines: 0.01 }, /4 to 200/);
    refuses({ streamline: false }, /'streamlines'/, 'unknown-option');
    expect(() => plotField({})).toThrow(failure('invalid-value', /solveStokes/));
  });
});

test('a body that crosses periodic sides is drawn at each image, and nothing is sampled or traced in it', async () => {
  const flow = await solveStokes({
    domain: boxMesh({ ...square, cells: [16, 16], periodic: [true, true] }),
    viscosity: 1,
    bodies: [rigidBody({ shape: disk({ radius: 0.5 }), position: [5, 1], force: [1, 0] })],
  });
  const fromCorner = (point) => radiusOf(point.map((x) => Math.abs(x) - 1));
  let nearest = Infinity;
  const field = (point) => {
    nearest = Math.min(nearest, fromCorner(point));
    return flow.pressureAt(point);
  };
  const figure = plotField(flow, { field });
  const { pixel, paths } = layerOf(figure, '.body', square);
  expect(paths.map((loops) => loops.length)).toEqual([1, 1, 1, 1]);
  expect(spread([0.5, ...paths.flat(2).map(fromCorner)])).toBeLessThan(0.2 * pixel);
  expect(nearest).toBeCloseTo(0.5, 3);
  expect(Math.min(...layerOf(figure, '.streamlines', square).paths.flat(2).map(fromCorner))).toBeGreaterThan(
    0.5 - 0.2 * pixel,
  );
  expect(await colourAt(figure, [-0.8, -0.8], square)).toEqual([200, 200, 200, 255]);
  expect(figure.svg.length).toBeLessThan(100_000);
  expect(() => plotField(flow, { window: { min: [0, 0], max: [99, 99] } })).toThrow(/16 periods/);
});

describe('slices', () => {
  const cube = (cells) => boxMesh({ min: [-1, -1, -1], max: [1, 1, 1], cells: [cells, cells, cells] });

  test('show the section of a body', async () => {
    const body = rigidBody({ shape: sphere({ radius: 0.5 }), position: [0.2, 0.1, -0.3], force: [1, 0, 0] });
    const flow = await flowWith(cube(8), [0, 0, 0], [body]);
    const sliced = (slice) => plotField(flow, { ...small, slice });
    const { paths } = layerOf(sliced({ y: 0.4 }), '.body', square);
    expect(paths.map((loops) => loops.length)).toEqual([1]);
    for (const [x, z] of paths[0][0]) expect(Math.hypot(x - 0.2, z + 0.3)).toBeCloseTo(0.4, 2);
    expect(select(sliced({ x: -0.5 }), '.body')).toEqual([]);
    expect(textsOf(sliced(undefined))).toContain('z = −0.3');
    expect(() => sliced({ z: 2 })).toThrow(failure('invalid-value', /from -1 to 1/));
    expect(() => sliced({ x: 0, y: 0 })).toThrow(failure('invalid-value', /one coordinate/));
  });

  test('have the vorticity about their normal, and no streamlines of a flow straight through them', async () => {
    const fields = fieldsOf(await flowWith(cube(3), ([x, y, z]) => [2 * z, 3 * x, y]));
    const point = [0.1, -0.2, 0.5];
    const curl = [0, 1, 2].map((axis) =>
      quantityOf(fields, 'vorticity', axis).valueAt(fields.space.locate(point)[0], point),
    );
    expect(curl).toEqual([1, 2, 3].map((value) => expect.closeTo(value, 5)));
    const through = plotField(await flowWith(cube(3), ([x]) => [0, 0, x]), { height: 240 });
    expect(layerOf(through, '.streamlines', square).paths).toEqual([[]]);
  });
});
