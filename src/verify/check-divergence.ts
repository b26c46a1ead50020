import { InputError } from '../support/errors.js';
import { describePoint, rounded } from '../support/validate.js';
import { differentiate, roundingScale } from './derivatives.js';
import { evaluator } from './evaluator.js';
import { type ExpressionGraph, type Term, TIME } from './expression-graph.js';

/** A divergence above this share of the size of its terms is not round-off. */
const TOLERANCE = 1e-11;

/** The sizes of the boxes about the origin that are sampled, as powers of ten. */
const DECADES = [0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6, -6, -7, -8, -9];
const SAMPLES_PER_DECADE = 256;

/** Steps of an additive recurrence that fills the unit cube in x, y, z and t evenly, and the same on each run. */
const STEPS = [2, 3, 5, 7].map(Math.sqrt);

/** Refuses a velocity whose divergence exceeds round-off at any of some thousands of points and times. */
export function checkDivergence(graph: ExpressionGraph, owner: string, velocity: readonly Term[]): void {
  const gradient = velocity.map((component) =>
    velocity.map((_, axis) => differentiate(graph, component, axis)),
  );
  const divergence = graph.sum(gradient.map((row, axis) => row[axis]));
  if (graph.constantOf(divergence) === 0) return;
  // Constants that cancel are folded before they are seen, so the whole gradient counts among the terms.
  const scale = graph.sum([
    roundingScale(graph, divergence),
    ...gradient.flat().map((term) => graph.abs(term)),
  ]);
  const evaluate = evaluator(graph, [divergence, scale, ...velocity]);
  const unsteady = graph.needs(velocity).includes(TIME);
  let tested = false;
  for (let sample = 0; sample < DECADES.length * SAMPLES_PER_DECADE; sample++) {
    const shares = STEPS.map((step) => ((sample + 1) * step) % 1);
    const size = 10 ** DECADES[Math.floor(sample / SAMPLES_PER_DECADE)];
    const point = velocity.map((_, axis) => size * (2 * shares[axis] - 1));
    const time = shares[TIME] * 10 ** DECADES[sample % DECADES.length];
    const values = evaluate(point, time);
    if (!values.every(Number.isFinite)) continue;
    tested = true;
    if (Math.abs(values[0]) <= TOLERANCE * values[1]) continue;
    throw new InputError(
      'invalid-value',
      `${owner}: the velocity is not divergence-free: its divergence is ${rounded(values[0])} at ` +
        `${describePoint(point)}${unsteady ? `, t = ${rounded(time)}` : ''}. Check its signs and factors, or ` +
        `take ${velocity.length === 2 ? '(∂ψ/∂y, −∂ψ/∂x) for a stream function ψ' : 'the curl of a potential'}.`,
    );
  }
  if (tested) return;
  throw new InputError(
    'invalid-value',
    `${owner}: the velocity is not finite at any point tried, so its divergence cannot be checked. Look for a ` +
      'root or logarithm of a negative number, or move the region where it is defined nearer the origin.',
  );
}
