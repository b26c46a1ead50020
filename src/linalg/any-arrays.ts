import { inArena, withWorkspace } from '../kernels/arena.js';
import { InputError } from '../support/errors.js';
import { invalid } from '../support/validate.js';
import type { LinearOperator } from './krylov.js';

/**
 * Calls `work`, which needs arrays in the arena, on a user's arrays of the given lengths, wherever they lie.
 * What it leaves in the second is copied back.
 */
export function onArenaArrays(
  x: Float64Array,
  y: Float64Array,
  lengths: readonly number[],
  work: (x: Float64Array, y: Float64Array) => void,
): void {
  for (const [index, array] of [x, y].entries()) {
    if (array instanceof Float64Array && array.length === lengths[index]) continue;
    throw invalid(
      `The ${index ? 'output' : 'input'} of an operator`,
      `a Float64Array of length ${lengths[index]}`,
      array,
    );
  }
  withWorkspace((workspace) => {
    const [input, output] = [x, y].map((array) => (inArena(array) ? array : workspace.float64(array)));
    work(input, output);
    if (output !== y) y.set(output);
  });
}

/** Throws once the memory behind an operator has been given back. */
export function checkAlive(alive: boolean): void {
  if (!alive)
    throw new InputError(
      'invalid-value',
      'This operator has been released, or its solve has ended. Make a new one.',
    );
}

/** An operator of the kernels, made safe for users: it takes ordinary arrays, and checks them. */
export function forAnyArrays(operator: LinearOperator, isAlive: () => boolean): LinearOperator {
  const { size } = operator;
  return {
    size,
    apply(x, y) {
      checkAlive(isAlive());
      onArenaArrays(x, y, [size, size], (input, output) => operator.apply(input, output));
    },
  };
}
