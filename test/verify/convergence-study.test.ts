import { readdirSync, readFileSync } from 'node:fs';
import { boxMesh, solveStokes } from 'immersa';
import { convergenceStudy, manufactured } from 'immersa/verify';
import { expect, test } from 'vitest';
import { refusal } from '../mesh/surfaces.js';

test('a manufactured solution converges at the orders of Taylor-Hood elements', async () => {
  const exact = manufactured({
    velocity: ['sin(pi*x)*cos(pi*y)', '-cos(pi*x)*sin(pi*y)'],
    pressure: 'x^2*y',
    viscosity: 0.1,
  });
  const { orders } = await convergenceStudy([8, 16, 32], async (n) => {
    const flow = await solveStokes({
      domain: boxMesh({ min: [0, 0], max: [1, 1], cells: [n, n] }),
      viscosity: 0.1,
      force: exact.force,
      boundary: { all: { velocity: exact.velocity } },
    });
    return { h: 1 / n, ...flow.errors(exact) };
  });
  expect(orders.velocityL2).toBeCloseTo(3, 1);
  expect(orders.velocityH1).toBeCloseTo(2, 1);
  expect(orders.pressureL2).toBeGreaterThan(1.9);
});

test('orders are fitted over the levels that have an error', async () => {
  const study = await convergenceStudy([0, 1, 2, 3], (level) => ({
    h: 2 ** -level,
    bent: 2 ** -[0, 1, 3, 6][level],
    signed: (-1 / 4) ** level,
    gap: level === 1 ? 0 : 8 ** -level,
    absent: Number.NaN,
    ...(level === 3 && { late: 1 }),
  }));
  const near = (value) => expect.closeTo(value, 12);
  expect(study.orders).toEqual({ bent: near(2), signed: near(2), gap: near(3), absent: NaN, late: NaN });
  expect(study.successiveOrders).toMatchObject({ bent: [1, 2, 3].map(near), gap: [NaN, NaN, near(3)] });
  expect(study.rows[0].late).toBeNaN();
  expect((await convergenceStudy([1], (h) => ({ h, error: h }))).orders).toEqual({ error: NaN });
});

test('the parameter is the one that varies, unless it is named', async () => {
  expect(await convergenceStudy([1, 0.5], (dt) => ({ h: 0.1, dt, error: dt }))).toMatchObject({
    parameter: 'dt',
    orders: { error: 1 },
  });
  const both = (h) => ({ h, dt: h * h, error: h * h });
  expect((await convergenceStudy([1, 0.5], both)).orders).toEqual({ error: 2 });
  expect((await convergenceStudy([1, 0.5], both, { parameter: 'dt' })).orders).toEqual({ error: 1 });
});

test('tables come in four formats', async () => {
  const study = await convergenceStudy([2, 4], (n) => ({ error: 1 / n ** 2, cells: n, h: 1 / n }), {
    errors: ['error'],
  });
  expect(study.table().split('\n')).toEqual([
    '   h     error  order  cells',
    ' 0.5  2.500e-1             2',
    '0.25  6.250e-2   2.00      4',
    ' fit             2.00',
  ]);
  expect(study.markdown().split('\n').slice(0, 3)).toEqual([
    '|    h |    error | order | cells |',
    '| ---: | -------: | ----: | ----: |',
    '|  0.5 | 2.500e-1 |       |     2 |',
  ]);
  expect(study.latex()).toMatch(/^\\begin\{tabular\}\{rrrr\}\n.*\n\\end\{tabular\}$/s);
  expect(study.latex()).toContain('$0.25$ & $6.250 \\times 10^{-2}$ & $2.00$ &   $4$ \\\\');
  expect(study.csv()).toBe('h,error,error order,cells\n0.5,0.25,,2\n0.25,0.0625,2,4\n');
});

test('names of columns stay text', async () => {
  const names = ['=1+1', ' @a,"b"', '<b>|*u*|', '\\bf{u}_1^2 & 5%', 'two\nlines\u001b', '__proto__'];
  const study = await convergenceStudy([1, 2], (h) =>
    Object.fromEntries(['h', ...names].map((name) => [name, h])),
  );
  expect(Object.entries(study.orders)).toEqual(names.map((name) => [name, 1]));
  expect(study.table().split('\n')[0]).toContain('two lines ');
  expect(study.csv()).toContain(`h,'=1+1,'=1+1 order,"' @a,""b""",`);
  expect(study.markdown()).toContain('&lt;b&gt;\\|\\*u\\*\\|');
  expect(study.latex()).toContain('\\textbackslash{}bf\\{u\\}\\_1\\textasciicircum{}2 \\& 5\\%');
});

test('a signal ends the study before the next level', async () => {
  const controller = new AbortController();
  const seen = [];
  const run = (h) => {
    seen.push(h);
    controller.abort();
    return { h };
  };
  await expect(convergenceStudy([1, 2], run, { signal: controller.signal })).rejects.toMatchObject({
    code: 'aborted',
  });
  expect(seen).toEqual([1]);
});

test.each([
  [[], (h) => ({ h }), {}, /levels must be/],
  [[1], () => undefined, {}, /levels\[0\] must be an object/],
  [[1], (n) => ({ n }), {}, /no h or dt/],
  [[1, 2], (h) => (h === 1 ? { h } : { dt: h }), {}, /levels\[1\].*no h\./],
  [[0], (h) => ({ h }), {}, /h must be a positive/],
  [[1], (h) => ({ h, errors: { u: 1 } }), {}, /'errors' must be a number/],
  [[1], (h) => ({ h, drag: 1 }), { errors: ['darg'] }, /Did you mean 'drag'/],
])('bad input is refused: %#', async (levels, run, options, message) => {
  await expect(convergenceStudy(levels, run, options)).rejects.toEqual(refusal('invalid-value', message));
});

test('no other entry point loads mathjs', () => {
  const source = new URL('../../src/', import.meta.url);
  const loaders = readdirSync(source, { recursive: true })
    .map((name) => name.replaceAll('\\', '/'))
    .filter(
      (name) =>
        name.endsWith('.ts') &&
        /'mathjs|\/verify\/\S*\.js'/.test(readFileSync(new URL(name, source), 'utf8')),
    );
  expect(loaders.sort()).toEqual(['verify/derivatives.ts', 'verify/parse-expression.ts']);
});
