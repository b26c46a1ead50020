import { boxMesh, disk, rigidBody } from 'immersa';
import { expect, test } from 'vitest';
import { backwardDifferences, combined, withErrorEstimate } from '../../src/methods/backward-differences.js';
import { lastOf, puck, square, statesOf } from '../runs.js';

const { PI, sin, exp, abs } = Math;

test('the predictor is exact for a straight line, and the rate for a parabola, whatever the steps', () => {
  const { forecast, rate } = backwardDifferences(0.3, 0.1);
  const line = (time) => [2 + 5 * time];
  expect(combined(forecast, [-0.3, -0.4].map(line))[0]).toBeCloseTo(2, 12);
  const parabola = (time) => [5 * time + 7 * time ** 2];
  expect(combined(rate, [0, -0.3, -0.4].map(parabola))[0]).toBeCloseTo(5, 12);
});

test.each([
  [2, [0.1, 0.25]],
  [1, [0.1]],
])('the estimate of order %i is the local error', (order, previous) => {
  const rule = backwardDifferences(0.3, order > 1 ? previous[0] : undefined);
  const { error, rate } = withErrorEstimate(rule, 0.3, previous);
  // y = t^(order + 1) and its rate vanish at the end of the step, so the step gives its error alone.
  const earlier = [-0.3, -0.4, -0.65].map((time) => [time ** (order + 1)]);
  const reached = -combined(rate.slice(1), earlier)[0] / rate[0];
  expect(combined(error, [[reached], ...earlier])[0]).toBeCloseTo(reached, 12);
});

test('a settling disk takes few steps, and its error falls with the tolerance', async () => {
  const settle = (options) =>
    lastOf({
      domain: boxMesh({ min: [0.5, 3.25], max: [1.5, 4.5], cells: [16, 20] }),
      viscosity: 0.1,
      density: 1,
      gravity: [0, -980],
      bodies: [rigidBody({ shape: disk({ radius: 0.125 }), position: [1, 4], density: 1.25 })],
      dt: 1e-3,
      until: 0.06,
      ...options,
    });
  const fine = (await settle({ dt: 5e-4 })).bodies[0].position[1];
  const runs = [];
  for (const tolerance of [1e-2, 1e-3]) runs.push(await settle({ stepControl: { tolerance, maxDt: 1 } }));
  const [coarse, finer] = runs.map(({ bodies }) => abs(bodies[0].position[1] - fine) / (4 - fine));
  expect(runs[1].step).toBeLessThan(60);
  expect(finer).toBeLessThan(Math.min(coarse / 2, 5e-3));
});

/** A channel between two walls, in which the flow depends on y alone. */
const channel = (options) => ({
  domain: boxMesh({ min: [0, 0], max: [1, 1], cells: [2, 8], periodic: [true, false] }),
  viscosity: 0.1,
  density: 1,
  dt: 0.02,
  stepControl: { tolerance: 1e-3 },
  ...options,
});
const middle = (state) => state.velocityAt([0.3, 0.5])[0];
const decay = 0.1 * PI ** 2;

test('a first step that is too long is checked too', async () => {
  const last = await lastOf(channel({ initial: { velocity: ([, y]) => [sin(PI * y), 0] }, dt: 1, until: 1 }));
  expect(abs(middle(last) - exp(-decay))).toBeLessThan(5e-3);
});

// The flow a(t) sin πy is driven by the force (a′ + νπ² a) sin πy.
test.each([
  ['starts late', (t) => Math.max(0, t - 2) ** 3, (t) => 3 * Math.max(0, t - 2) ** 2, 2.5],
  [
    'starts from next to nothing',
    (t) => exp(-25 * (t - 3) ** 2),
    (t) => -50 * (t - 3) * exp(-25 * (t - 3) ** 2),
    3,
  ],
  ['starts with a jump', (t) => Math.max(0, t - 2), (t) => Number(t > 2), 2.5],
])('a flow that %s is followed, in any units', async (_, amplitude, rate, until) => {
  for (const unit of [1, 1e-4]) {
    const force = ([, y], t) => [unit * (rate(t) + decay * amplitude(t)) * sin(PI * y), 0];
    const last = await lastOf(channel({ force, until }));
    expect(middle(last) / unit / amplitude(until)).toBeCloseTo(1, 1.7);
    expect(last.step).toBeLessThan(200);
  }
});

const pulse = (t) => (t > 50.3 && t < 50.5 ? sin((PI * (t - 50.3)) / 0.2) ** 2 : 0);

test.each([
  [
    'a wall',
    { boundary: { ymax: { velocity: (_, t) => [pulse(t), 0] } } },
    ({ kineticEnergy }) => kineticEnergy,
  ],
  ['a force beside a far larger one', { force: (_, t) => [pulse(t), -9810] }, middle],
  ['a pressure gradient', { pressureGradient: (t) => [-pulse(t), 0] }, middle],
  [
    'the force on a body',
    { domain: square(6), density: undefined, bodies: [puck({ force: (t) => [pulse(t), 0] })] },
    ({ bodies }) => bodies[0].position[0],
  ],
  [
    'the source of a scalar',
    { scalars: { c: { diffusivity: 1, source: (_, t) => pulse(t) } } },
    (state) => state.scalar('c').at([0.5, 0.5]),
  ],
])('a late, short pulse of %s is not stepped over', async (_, options, read) => {
  const controlled = await lastOf(channel({ ...options, until: 51, stepControl: { tolerance: 1e-3 } }));
  const fixed = await lastOf(
    channel({ ...options, initial: { time: 50.25 }, dt: 0.01, until: 51, stepControl: undefined }),
  );
  expect(read(controlled) / read(fixed)).toBeCloseTo(1, 1);
});

test('a wall that starts with a jump is followed', async () => {
  const boundary = { ymax: { velocity: (_, t) => [Number(t > 1), 0] } };
  const states = await statesOf(channel({ boundary, until: 3 }));
  // The series for Couette flow has one term left in the middle.
  expect(middle(states.at(-1))).toBeCloseTo(0.5 - (2 / PI) * exp(-2 * decay), 2);
  expect(states.length).toBeLessThan(200);
});

test('a tolerance that cannot be met brings a warning', async () => {
  const initial = { velocity: ([, y]) => [sin(PI * y), 0] };
  const [{ report }] = await statesOf(channel({ initial, until: 1, stepControl: { tolerance: 1e-18 } }), 1);
  expect(report.warnings).toEqual([expect.stringMatching(/misses the tolerance/)]);
});

test('data need not be defined at times that the run does not reach', async () => {
  const force = (_, t) => (t < 1 ? [1, 0] : null.fails);
  expect(await statesOf(channel({ force, until: 100 }), 2)).toHaveLength(2);
});
