import { boxMesh, disk, rigidBody, simulate } from 'immersa';

/** The square [−2, 2]². */
export const square = (cells, options) =>
  boxMesh({ min: [-2, -2], max: [2, 2], cells: [cells, cells], ...options });

export const puck = (options) => rigidBody({ shape: disk({ radius: 0.7 }), ...options });

/** A heavy disk that falls off-centre, and so drifts and turns. */
export const falling = (options) => ({
  domain: square(6),
  viscosity: 0.5,
  density: 1,
  gravity: [0, -10],
  bodies: [puck({ position: [0.3, 0.4], density: 2 })],
  dt: 0.05,
  until: 0.25,
  ...options,
});

/** The states of a run. With a `limit`, the loop breaks after so many. */
export async function statesOf(options, limit = Infinity) {
  const states = [];
  for await (const state of simulate(options)) if (states.push(state) >= limit) break;
  return states;
}

export const lastOf = async (options) => (await statesOf(options)).at(-1);

/** The error that ends a run, if any does. */
export const failureOf = (options) =>
  statesOf(options).then(
    () => undefined,
    (error) => error,
  );
