import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, readFileSync, watch } from 'node:fs';
import { join } from 'node:path';
import { AbortError, box, boxMesh, disk, FileError, gridMesh, simulate } from 'immersa';
import { describe, expect, test } from 'vitest';
import { vacantBytes } from '../../src/kernels/arena.js';
import { fieldsOf } from '../../src/problems/flow.js';
import { failureOf, falling, lastOf, puck, square, statesOf } from '../runs.js';
import { directory, written } from './files.js';
import { installed } from './installed.js';

let count = 0;
const freshPath = () => join(directory, `run${count++}.checkpoint`);
const resuming = (options, path, every) => ({ ...options, checkpoint: { path, every, resume: true } });
const bitsOf = (state) => ({
  clock: [state.step, state.time, state.dt],
  bodies: state.bodies,
  energy: state.kineticEnergy,
  mesh: state.mesh,
  velocity: fieldsOf(state).velocity,
  pressure: state.pressureAt([1.5, -1.5]),
});

/** Plane Couette flow grows by the same amount in each step, everywhere: u = y t. */
const shear = (options) => ({
  domain: boxMesh({ min: [0, 0], max: [1, 1], cells: [3, 3], periodic: [true, false] }),
  viscosity: 1,
  density: 1,
  force: ([, y]) => [y, 0],
  boundary: { all: { velocity: ([, y], time) => [y * time, 0] } },
  solver: { rtol: 1e-10 },
  dt: 0.1,
  until: 0.5,
  ...options,
});

const graded = [-2, -1.1, -0.45, 0, 0.45, 1.1, 2];
const squeezed = ([x, y], time) => [x * (1 + 0.5 * time), y / (1 + 0.5 * time) + 0.3 * time * x * x];

describe('a resumed run equals an unbroken one bit for bit', () => {
  test.each([
    ['a free body with inertia', {}],
    [
      'a graded grid',
      {
        domain: gridMesh({ axes: [graded, graded] }),
        bodies: [puck({ position: [0.1, 0.6], velocity: [0, -4] })],
      },
    ],
    ['step control', { stepControl: { tolerance: 0.1 }, until: Infinity }],
    ['a deforming body', { bodies: [puck({ deformation: squeezed })] }],
    ['the Stokes limit', { density: undefined }],
    ['a body that is held', { bodies: [puck({ velocity: [0, 0], angularVelocity: 1 })] }],
    [
      'triangles and a tether',
      { domain: square(5, { simplices: true }), tethers: [{ body: 0, stiffness: 9 }] },
    ],
  ])('with %s', async (_name, changes) => {
    const [options, unbroken, path] = [falling(changes), freshPath(), freshPath()];
    const whole = [];
    for await (const state of simulate(resuming(options, unbroken, 2))) {
      if (state.step === 2) copyFileSync(unbroken, path);
      if (whole.push(state) === 4) break;
    }
    expect((await statesOf(resuming(options, path), 2)).map(bitsOf)).toEqual(whole.slice(2).map(bitsOf));
  });

  test('in a region that is gridded afresh before and after the break', async () => {
    const options = falling({
      domain: box({ min: [-2, -3], max: [2, 3], cellSize: 0.5 }),
      bodies: [puck({ position: [0, 1.8], velocity: [0, -8] })],
      until: 0.3,
    });
    const [whole, path] = [await statesOf(options), freshPath()];
    expect(whole[2].mesh).not.toEqual(whole[0].mesh);
    expect(whole[5].mesh).not.toEqual(whole[2].mesh);
    await statesOf(resuming(options, path), 3);
    expect((await statesOf(resuming(options, path))).map(bitsOf)).toEqual(whole.slice(3).map(bitsOf));
  });
});

test.each([
  ['a later end', {}, { until: 0.5 }, [0.4, 0.5]],
  ['an end that fell between two steps', { until: 0.25 }, { until: 0.4 }, [0.3, 0.4]],
  ['another dt', {}, { dt: 0.05, until: 0.4 }, [0.35, 0.4]],
  ['step control taken away', { stepControl: { tolerance: 1 } }, { until: 0.5 }, [0.4, 0.5]],
  [
    'a lower maxDt',
    { stepControl: { tolerance: 1 } },
    { stepControl: { tolerance: 1, maxDt: 0.025 }, until: 0.4 },
    [0.325, 0.35, 0.375, 0.4],
  ],
  ['nothing left to do', {}, { until: 0.3 }, []],
])('a run resumes with %s', async (_name, first, second, times) => {
  const path = freshPath();
  await statesOf(resuming(shear({ until: 0.3, ...first }), path));
  const states = await statesOf(resuming(shear(second), path));
  expect(states.map(({ time }) => time)).toEqual(times.map((time) => expect.closeTo(time, 12)));
  for (const state of states) expect(state.velocityAt([0.4, 0.6])[0]).toBeCloseTo(0.6 * state.time, 7);
});

test('a checkpoint of version 1 still resumes', async () => {
  // It holds the first three steps of this run.
  const options = falling({ domain: square(5), bodies: [puck({ shape: disk({ radius: 1 }), density: 2 })] });
  const stored = readFileSync(new URL('../fixtures/checkpoints/version-1.checkpoint', import.meta.url));
  const states = await statesOf(resuming(options, written('version-1.checkpoint', stored)));
  expect(states.map(({ step }) => step)).toEqual([4, 5]);
  // The next step must follow from both levels of the body that the header states, by BDF2.
  const { levels } = JSON.parse(stored.toString('latin1').split('\n')[1]).snapshot.history;
  const [[now], [last], [before]] = [states[0], ...levels].map(({ bodies }) => bodies);
  const rate = (newest, middle, oldest) => (3 * newest - 4 * middle + oldest) / (2 * options.dt);
  expect(rate(now.position[1], last.position[1], before.position[1])).toBeCloseTo(now.velocity[1], 12);
  const push = 2 * Math.PI * rate(now.velocity[1], last.motion[1], before.motion[1]);
  expect(push).toBeCloseTo(now.hydrodynamicForce[1] - 10 * Math.PI, 3);
  // And from its flow, as nearly as so coarse a mesh lets two discretisations agree.
  expect(states[1].bodies[0].velocity[1] / (await lastOf(options)).bodies[0].velocity[1]).toBeCloseTo(1, 1);
});

test('a process that is killed while it writes leaves a checkpoint that resumes', async () => {
  await installed('src/index');
  const path = freshPath();
  const script = `
    import { boxMesh, simulate } from 'immersa';
    const checkpoint = { path: ${JSON.stringify(path)}, every: 1 };
    for await (const { step } of simulate({ domain: boxMesh({ min: [0, 0], max: [1, 1], cells: [3, 3], periodic: [true, false] }),
      viscosity: 1, density: 1, force: ([, y]) => [y, 0], boundary: { all: { velocity: ([, y], t) => [y * t, 0] } },
      solver: { rtol: 1e-10 }, dt: 0.1, until: 1000, checkpoint })) if (step === 3) console.log();`;
  const child = spawn(process.execPath, [written('killed.mjs', script)], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exit = once(child, 'exit');
  await Promise.race([once(child.stdout, 'data'), exit]);
  const watcher = watch(directory, (_event, name) => name?.endsWith('.tmp') && child.kill('SIGKILL'));
  const [, signal] = await exit;
  watcher.close();
  expect(signal).toBe('SIGKILL');
  const [state] = await statesOf(resuming(shear({ until: Infinity }), path), 1);
  expect(state.step).toBeGreaterThan(3);
  expect(state.velocityAt([0.4, 0.6])[0] / (0.06 * state.step)).toBeCloseTo(1, 6);
});

describe('a checkpoint is refused by name, and left as it is,', async () => {
  const options = falling({ until: 0.05 });
  const sound = freshPath();
  await statesOf(resuming(options, sound));
  const bytes = readFileSync(sound);
  const body = (changes) => ({ bodies: [puck({ position: [0.3, 0.4], density: 2, ...changes })] });
  const flipped = (at) => bytes.map((byte, index) => (index === at ? byte ^ 1 : byte));
  const newer = Buffer.concat([Buffer.from('immersa checkpoint 2'), bytes.subarray(20)]);

  test.each([
    ['with a bit flipped in its header', flipped(60), {}, 'malformed', /damaged/],
    ['with a bit flipped in its numbers', flipped(bytes.length - 100), {}, 'malformed', /damaged/],
    ['if it lacks a byte', bytes.subarray(0, -1), {}, 'malformed', /cut short/],
    ['if it ends in its first line', bytes.subarray(0, 9), {}, 'malformed', /cut short/],
    ['if it is empty', bytes.subarray(0, 0), {}, 'malformed', /cut short/],
    ['if it is foreign', Buffer.from('step,time\n1,0.1\n'), {}, 'unsupported-format', /other kind of file/],
    ['if it is newer', newer, {}, 'unsupported-format', /version 2.*Upgrade/],
    ['on another grid', bytes, { domain: square(9) }, 'mismatched', /domain/],
    ['in another fluid', bytes, { viscosity: 2 }, 'mismatched', /viscosity was 0.5, and here 2/],
    ['in the Stokes limit', bytes, { density: undefined }, 'mismatched', /density was 1/],
    ['without its body', bytes, { bodies: [] }, 'mismatched', /number of bodies/],
    ['for another shape', bytes, body({ shape: disk({ radius: 0.8 }) }), 'mismatched', /shape of bodies\[0]/],
    ['for another start', bytes, body({ position: [0, 0] }), 'mismatched', /start of bodies\[0]/],
    ['for another inertia', bytes, body({ inertia: 5 }), 'mismatched', /inertia of bodies\[0]/],
    ['for a mass in place of a density', bytes, body({ density: undefined, mass: 2 }), 'mismatched', /mass/],
    ['for another coupling', bytes, { coupling: 'volume' }, 'mismatched', /coupling/],
    ['from another time', bytes, { initial: { time: -1 } }, 'mismatched', /initial.time was 0/],
  ])('%s', async (_name, content, changes, code, message) => {
    const path = written('refused.checkpoint', content);
    const error = await failureOf(resuming({ ...options, ...changes }, path));
    expect(error).toBeInstanceOf(FileError);
    expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
    expect(error.message).toContain(path);
    expect(readFileSync(path).equals(content)).toBe(true);
  });

  test('unless resume says what to do with it', async () => {
    const error = await failureOf({ ...options, checkpoint: { path: sound } });
    expect(error.message).toMatch(/exists. Set checkpoint.resume/);
    expect(readFileSync(sound).equals(bytes)).toBe(true);
  });
});

test('a run that starts afresh replaces the checkpoint as soon as it replaces the output', async () => {
  const path = freshPath();
  await statesOf(resuming(shear(), path));
  let copy = null;
  const onProgress = ({ time }) => {
    if (time > 0) copy ??= written('early.checkpoint', readFileSync(path));
  };
  await statesOf(shear({ until: 0.2, onProgress, checkpoint: { path, resume: false } }));
  expect((await statesOf(resuming(shear(), copy))).map(({ step }) => step)).toEqual([2, 3, 4, 5]);
});

test('an abort within a solve, and a break, leave a checkpoint and give the arena back', async () => {
  const whole = await statesOf(falling({ until: 0.2 }));
  const [vacant, path, controller] = [vacantBytes(), freshPath(), new AbortController()];
  const onProgress = ({ time, iteration }) => time > 0.07 && iteration > 2 && controller.abort();
  const error = await failureOf(resuming(falling({ signal: controller.signal, onProgress }), path));
  expect(error).toBeInstanceOf(AbortError);
  expect(vacantBytes()).toBe(vacant);
  for (const expected of whole.slice(2)) {
    expect((await statesOf(resuming(falling(), path), 1)).map(bitsOf)).toEqual([bitsOf(expected)]);
    expect(vacantBytes()).toBe(vacant);
  }
});
