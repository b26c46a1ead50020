import { join } from 'node:path';
import { boxMesh, disk, ensemble, gridMesh, rigidBody, solveStokes } from 'immersa';
import { manufactured } from 'immersa/verify';
import { expect, onTestFinished, test } from 'vitest';
import { fingerprint } from '../../src/support/plain-data.js';
import { failureOf, lastOf, square, statesOf } from '../runs.js';
import { directory } from './files.js';

const slab = boxMesh({ min: [0, 0], max: [1, 1], cells: [2, 2] });
const mapOf = (record) => new Map(Object.entries(record));

test.each([
  ['a Map', mapOf],
  ['inherited values', Object.create],
])('scalars and their walls are obeyed as %s', async (_name, form) => {
  const boundary = form({ xmin: { value: 1 }, xmax: { value: 3 } });
  const scalars = form({ heat: { diffusivity: 1, boundary } });
  const flow = await solveStokes({ domain: slab, viscosity: 1, scalars });
  expect(flow.scalar('heat').at([0.25, 0.6])).toBeCloseTo(1.5, 6);
});

test('parameters are obeyed as a Map', () => {
  const flow = manufactured({ velocity: ['a*y', 0], pressure: 0, viscosity: 1, parameters: mapOf({ a: 3 }) });
  expect(flow.velocity([0, 2])).toEqual([6, 0]);
});

test('the getters and methods of a class are options of a body and of a run', async () => {
  class Towed {
    shape = disk({ radius: 0.7 });
    #speed = 2;
    velocity() {
      return [this.#speed, 0];
    }
  }
  class Run {
    domain = square(6);
    viscosity = 1;
    until = 0.1;
    get dt() {
      return this.until;
    }
    get bodies() {
      return [rigidBody(new Towed())];
    }
  }
  expect((await lastOf(new Run())).bodies[0].position[0]).toBeCloseTo(0.2, 12);
  const [{ bodies }] = await ensemble({ problem: new Run(), runs: 1, workers: 1 });
  expect(bodies[0].position[0]).toBeCloseTo(0.2, 12);
});

test('a checkpoint and the ranks compare a Map of boundaries by its entries', async () => {
  const checkpoint = { path: join(directory, 'map.checkpoint'), resume: true };
  const run = (boundary, until) => ({ domain: slab, viscosity: 1, dt: 1, until, boundary, checkpoint });
  const [slipping, open] = [{ ymax: 'free-slip' }, { ymax: 'outflow' }];
  await statesOf(run(slipping, 1));
  expect(await statesOf(run(mapOf(slipping), 2))).toHaveLength(1);
  expect(await failureOf(run(mapOf(open), 3))).toMatchObject({ code: 'mismatched' });
  expect(fingerprint(mapOf(open))).toBe(fingerprint(open));
});

test('a Map or a Set that is not read is warned of', async () => {
  const heard = [];
  const listener = ({ message }) => heard.push(message);
  process.on('warning', listener);
  onTestFinished(() => void process.off('warning', listener));
  await solveStokes({
    domain: slab,
    viscosity: 1,
    solver: mapOf({ rtol: 1e-3 }),
    scalars: new Set(['heat']),
  });
  expect(heard.sort()).toEqual([expect.stringMatching(/solver.*Map/), expect.stringMatching(/scalars.*Set/)]);
});

test('a grid far from the origin is told to come nearer, and one out of order to be sorted', () => {
  for (const far of [1e12, -1e16])
    expect(() => boxMesh({ min: [far, 0], max: [far + 4, 4], cells: [20, 20] })).toThrow(
      /far from the origin/,
    );
  expect(() =>
    gridMesh({
      axes: [
        [0, 1, 1, 2],
        [0, 1],
      ],
    }),
  ).toThrow(/must increase/);
});
