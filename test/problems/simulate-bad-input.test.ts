import { join } from 'node:path';
import { box, ImmersaError, simulate } from 'immersa';
import { expect, test } from 'vitest';
import { annulus } from '../domains.js';
import { directory } from '../io/files.js';
import { failureOf, falling, puck, square } from '../runs.js';

const body = (options) => ({ bodies: [puck(options)] });
const pair = { bodies: [puck({ position: [-1, 0] }), puck({ position: [1, 0] })] };
const still = (point) => point;
const path = join(directory, 'run.pvd');

test.each([
  [/dt must be a positive/, { dt: 0 }],
  [/dt must be a positive.*undefined/, { dt: undefined }],
  [/until must be a time after the start, 0/, { until: undefined }],
  [/until must be a time after the start, 1/, { initial: { time: 1 } }],
  [/density must be a positive/, { density: -1 }],
  [/gravity must have 2 entries/, { gravity: [0, 0, -1] }],
  [/gravity must be/, { gravity: 9.81 }],
  [/'gravty'.*'gravity'/, { gravty: [0, 1] }],
  [/initial.velocity must have 2 entries/, { initial: { velocity: [1, 0, 0] } }],
  [/initial/, { initial: null }],
  [/Stokes limit.*Give a density/, { density: undefined, initial: { velocity: [1, 0] } }],
  [/Stokes limit.*Give a density/, { density: undefined, ...body({ initialVelocity: [1, 0] }) }],
  [/stepControl.tolerance must be a positive/, { stepControl: {} }],
  [/stepControl/, { stepControl: true }],
  [/bodies\[0] has a negative density/, body({ density: -1 })],
  [/bodies\[0]: inertia must be a positive/, body({ inertia: 0 })],
  [/bodies\[0]: centreOfMass must have 2/, body({ centreOfMass: [0] })],
  [/bodies\[0]: centreOfMass must be/, body({ centreOfMass: 0 })],
  [/bodies\[0]: initialVelocity must have 2/, body({ initialVelocity: [0, 0, 1] })],
  [/bodies\[0] at time 0: force must have 2/, body({ force: () => [1] })],
  [/bodies\[0] at time 0.05: torque must be a finite/, body({ torque: (time) => 0 / (time - 0.05) })],
  [/force of bodies\[0] returned nothing at time 0/, body({ force: () => {} })],
  [/bodies\[0]: deformation.*must have 2/, body({ deformation: () => [0] })],
  [/bodies\[0] passes through itself/, body({ deformation: ([x, y]) => [y, x] })],
  [/'volume' coupling/, { ...body({ deformation: still }), coupling: 'volume' }],
  [/bodies\[0] touches or lies outside/, body({ position: [1.5, 0] })],
  [/bodies\[0] touches or lies outside/, body({ position: [9, 0], deformation: still })],
  [/bodies\[0] touches or lies outside/, body({ deformation: ([x, y]) => [x + 1.5, y] })],
  [
    /bodies\[0] touches or lies outside/,
    { domain: annulus(1, 4, 2, 8, true), ...body({ position: [1.3, 0] }) },
  ],
  [/bodies\[0] touches or lies outside/, { domain: box({ min: [0, 0], max: [4, 4] }) }],
  [/bodies\[0] and bodies\[1] touch/, { bodies: [puck(), puck({ position: [1, 0] })] }],
  [/springs must be an array/, { springs: {} }],
  [/springs\[0].bodies must be.*two different/, { ...pair, springs: [{ bodies: [1, 1], stiffness: 1 }] }],
  [/springs\[0].bodies must be.*two different/, { ...pair, springs: [{ bodies: '01', stiffness: 1 }] }],
  [/springs\[0].at must be two points/, { ...pair, springs: [{ bodies: [0, 1], at: 'ab', stiffness: 1 }] }],
  [/springs\[0].stiffness/, { ...pair, springs: [{ bodies: [0, 1] }] }],
  [/body of tethers\[0]/, { tethers: [{ body: 1, stiffness: 1 }] }],
  [/ends of tethers\[0] coincide/, { tethers: [{ body: 0, stiffness: 1, length: 1 }] }],
  [/repulsion.strength/, { repulsion: { range: 1 } }],
  [/output.series.*'.pvd'/, { output: { series: join(directory, 'run.vtu') } }],
  [/output.every/, { output: { every: 0.5 } }],
  [/output/, { output: path }],
  [/checkpoint.path/, { checkpoint: {} }],
  [/checkpoint.resume must be true or false/, { checkpoint: { path, resume: 'yes' } }],
  [/a path each/, { output: { series: path }, checkpoint: { path } }],
  [/it is a directory/, { output: { history: directory } }],
  [/Nothing holds the fluid/, { density: undefined, domain: square(6), boundary: { all: 'outflow' } }],
])('simulate refuses with %s', async (message, changes) => {
  const error = await failureOf(falling(changes));
  expect(error).toBeInstanceOf(ImmersaError);
  expect(error.message).toMatch(message);
});

test('simulate refuses to run without options', async () => {
  await expect(simulate().next()).rejects.toThrow(ImmersaError);
});
