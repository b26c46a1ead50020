import fc from 'fast-check';
import { boxMesh, solveStokes } from 'immersa';
import { plotConvergence, plotResiduals, plotSeries } from 'immersa/plot';
import { convergenceStudy } from 'immersa/verify';
import { describe, expect, test } from 'vitest';
import { linearAxis, logAxis } from '../../src/plot/axis.js';
import { failure, pathsOf, select, textsOf } from './pictures.js';

const gradient = ([from, to]) => (to[1] - from[1]) / (to[0] - from[0]);

describe('plotConvergence', async () => {
  const study = await convergenceStudy([4, 8, 16, 32], (n) => ({
    h: 1 / n,
    cubic: n ** -3,
    signed: -5 / n ** 2,
  }));

  test('a triangle is parallel to the curve of its order', () => {
    const figure = plotConvergence(study, { labels: { signed: 'drag' } });
    const curves = pathsOf(figure, '.curve').map(([line]) => gradient(line));
    const triangles = pathsOf(figure, '.slope').map(([line]) => gradient(line));
    expect(curves[0] / curves[1]).toBeCloseTo(1.5, 2);
    expect(triangles.map((slope, index) => slope / curves[index])).toEqual([
      expect.closeTo(1, 2),
      expect.closeTo(1, 2),
    ]);
    expect(textsOf(figure)).toEqual(
      expect.arrayContaining(['3', '2', 'cubic', 'drag', '10⁻⁴', 'cell size h']),
    );
  });

  test('a slope that is asked for keeps its own order', () => {
    const figure = plotConvergence(study, { columns: 'cubic', slopes: [1.5] });
    expect(gradient(pathsOf(figure, '.slope')[0][0]) / gradient(pathsOf(figure, '.curve')[0][0])).toBeCloseTo(
      0.5,
      2,
    );
  });

  test('one level gives a point and no slope', () => {
    const figure = plotConvergence({
      parameter: 'dt',
      rows: [{ dt: 0.1, error: 1 }],
      orders: { error: Number.NaN },
    });
    expect(select(figure, '.slope')).toEqual([]);
    expect(figure.svg).not.toContain('NaN');
  });

  test('refuses what it cannot draw', () => {
    const withRows = (rows) => () => plotConvergence({ parameter: 'h', rows, orders: { error: 1 } });
    expect(withRows([])).toThrow(failure('invalid-value', /at least one row/));
    expect(withRows([{ h: 0, error: 1 }])).toThrow(
      failure('invalid-value', /rows\[0\]\.h must be a positive/),
    );
    expect(withRows([{ h: 1, error: 0 }])).toThrow(failure('invalid-value', /no point to draw/));
    expect(() => plotConvergence(Promise.resolve(study))).toThrow(failure('invalid-value', /await/));
    expect(() => plotConvergence(study, { columns: ['cubik'] })).toThrow(/Did you mean 'cubic'/);
    expect(() => plotConvergence(study, { slope: [2] })).toThrow(failure('unknown-option', /'slopes'/));
  });
});

describe('plotResiduals', () => {
  const cavity = {
    domain: boxMesh({ min: [0, 0], max: [1, 1], cells: [6, 6] }),
    viscosity: 1,
    boundary: { ymax: { velocity: [1, 0] } },
  };

  test('takes a report, an error or arrays, alone or together', async () => {
    const flow = await solveStokes(cavity);
    const error = await solveStokes({ ...cavity, solver: { maxIterations: 3 } }).catch((thrown) => thrown);
    expect(plotResiduals(flow.report).svg).toBe(
      plotResiduals(Float64Array.from(flow.report.residualHistory)).svg,
    );
    expect(plotResiduals(error).svg).toBe(plotResiduals(error.residualHistory).svg);
    expect(textsOf(plotResiduals({ full: flow.report, stopped: error }))).toEqual(
      expect.arrayContaining(['full', 'stopped']),
    );
    expect(pathsOf(plotResiduals([flow.report, error, [1, 0.5]]), '.curve')).toHaveLength(3);
    expect(() => plotResiduals(flow)).toThrow(failure('invalid-value', /flow\.report/));
  });

  test('iterations are whole, zero is left out and a negative residual is refused', () => {
    const figure = plotResiduals([1, 1e-3, 0]);
    expect(textsOf(figure, '[aria-label="x-axis tick label"] text')).toEqual(['0', '1']);
    expect(() => plotResiduals([1, -1])).toThrow(failure('invalid-value', /Entry 1 .* logarithmic/));
    expect(() => plotResiduals([])).toThrow(failure('invalid-value', /at least one number/));
  });
});

describe('plotSeries', () => {
  test('rows and arrays give one picture, with gaps for missing values', () => {
    const drag = [3, 1, Number.NaN, 2, 5];
    const rows = drag.map((value, time) => ({ note: 'text', ...(time === 2 ? {} : { drag: value }), time }));
    const figure = plotSeries(rows);
    expect(figure.svg).toBe(plotSeries({ time: [0, 1, 2, 3, 4], drag }).svg);
    expect(pathsOf(figure, '.curve')[0]).toHaveLength(2);
  });

  test('a long series is small and keeps a single spike', () => {
    const time = Array.from({ length: 50_000 }, (_, step) => step);
    const figure = plotSeries({ time, force: time.map((step) => (step === 31_234 ? 100 : Math.sin(step))) });
    const heights = pathsOf(figure, '.curve')[0][0].map(([, y]) => y);
    expect(figure.svg.length).toBeLessThan(50_000);
    expect(Math.max(...heights) - Math.min(...heights)).toBeGreaterThan(250);
  });

  test('twelve curves differ without their colours', () => {
    const columns = Array.from({ length: 14 }, (_, column) => [`c${column}`, [column]]);
    const figure = plotSeries(Object.fromEntries(columns.slice(1)));
    const markers = select(figure, '[aria-label="dot"]').map(
      (group) => `${group.getAttribute('fill') === 'white'} ${group.firstChild.getAttribute('d')}`,
    );
    expect(new Set(markers).size).toBe(12);
    expect(() => plotSeries(Object.fromEntries(columns))).toThrow(/12 curves/);
  });

  test('small numbers share their power of ten', () => {
    const texts = textsOf(plotSeries({ t: [0, 1], force: [0, 4e-6] }));
    expect(texts).toEqual(expect.arrayContaining(['force (×10⁻⁶)', '3']));
  });

  test('any numbers give a picture without NaN', () => {
    const values = fc.array(fc.double(), { minLength: 1, maxLength: 4 });
    const property = fc.property(values, fc.constantFrom('none', 'both'), (drawn, log) => {
      const y = [1, ...(log === 'none' ? drawn : drawn.map(Math.abs))];
      expect(plotSeries({ x: y, y }, { log }).svg).not.toMatch(/NaN|Infinity|undefined/);
    });
    fc.assert(property, { seed: 1, numRuns: 150 });
  });

  test('refuses what it cannot draw', () => {
    expect(() => plotSeries({ t: [0, 1], y: [1] })).toThrow(
      failure('invalid-value', /1 entries, but 't' has 2/),
    );
    expect(() => plotSeries({ t: [0, 1], y: [1, '2'] })).toThrow(failure('invalid-value', /Entry 1/));
    expect(() => plotSeries(null)).toThrow(failure('invalid-value', /two columns/));
    expect(() => plotSeries({ t: [0], y: [1] }, { width: 10 })).toThrow(failure('invalid-value', /240/));
  });
});

test('an axis over any range has a few ticks, whose labels read as their values', () => {
  const numberIn = (label) =>
    Number(
      label
        .replace(/^10(?=[⁻⁰¹²³⁴-⁹])/, '1×10')
        .replace('×10', 'e')
        .normalize('NFKC')
        .replaceAll('−', '-'),
    );
  const exponent = (min, max) => fc.integer({ min: 100 * min, max: 100 * max }).map((value) => value / 100);
  const property = fc.property(exponent(-20, 20), exponent(-6, 1.5), fc.boolean(), (start, width, log) => {
    const { ticks, labels, power } = (log ? logAxis : linearAxis)(
      [10 ** start, 10 ** (start + 10 ** width)],
      8,
    );
    expect(ticks.length).toBeGreaterThanOrEqual(2);
    expect(ticks.length).toBeLessThanOrEqual(9);
    for (const [index, tick] of ticks.entries())
      expect(Math.abs(numberIn(labels[index]) * 10 ** power - tick)).toBeLessThanOrEqual(1e-12 * tick);
  });
  fc.assert(property, { seed: 2, numRuns: 1000 });
});
