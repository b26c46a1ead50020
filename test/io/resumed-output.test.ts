import { copyFileSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { disk, FileError, simulate } from 'immersa';
import { describe, expect, test } from 'vitest';
import { failureOf, falling, puck, square, statesOf } from '../runs.js';
import { directory } from './files.js';

const NAMES = { history: 'h.csv', series: 's.pvd', trajectory: 't.xyz' };
const KINDS = Object.keys(NAMES);

let count = 0;
const freshFolder = () => join(directory, `run${count++}`);

/** The run whose first five steps the first release wrote to `version-1-run`, with all its files in a folder. */
const run = (folder, steps, { kinds = KINDS, every = 2, checkpoint = 'run.checkpoint', ...changes } = {}) =>
  falling({
    domain: square(4),
    bodies: [puck({ shape: disk({ radius: 1.25 }), position: [0.1, 0], density: 2 })],
    until: 0.05 * steps,
    output: { ...Object.fromEntries(kinds.map((kind) => [kind, join(folder, NAMES[kind])])), every },
    checkpoint: { path: join(folder, checkpoint), resume: true },
    ...changes,
  });

const textOf = (folder, kind) => readFileSync(join(folder, NAMES[kind]), 'utf8');
const contentsOf = (folder) =>
  readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'hex')]);
const stepsIn = (folder, kind) =>
  [...textOf(folder, kind).matchAll(/^(\d+),|Step=(\d+)|_(\d+)\.vtu/gm)].map((found) =>
    Number(found.slice(1).join('')),
  );
const fileWarnings = (states) =>
  states.flatMap(({ report }) => report.warnings).filter((warning) => warning.includes(directory));

function copyOf(source) {
  const folder = freshFolder();
  cpSync(source, folder, { recursive: true });
  return folder;
}

async function expectRefusal(folder, options, code, kind) {
  const before = contentsOf(folder);
  const error = await failureOf(options);
  expect(error).toBeInstanceOf(FileError);
  expect(error).toMatchObject({ code, message: expect.stringContaining(NAMES[kind]) });
  expect(contentsOf(folder)).toEqual(before);
}

const released = new URL('../fixtures/checkpoints/version-1-run', import.meta.url);
const present = freshFolder();
await statesOf(run(present, 5));

describe('the last state is in the series and the trajectory', () => {
  const expectFrames = (folder, steps) =>
    expect([stepsIn(folder, 'series'), stepsIn(folder, 'trajectory')]).toEqual([steps, steps]);

  test('at the end', () => expectFrames(present, [2, 4, 5]));

  test('after a break, and after a failure', async () => {
    const [left, failed] = [freshFolder(), freshFolder()];
    await statesOf(run(left, Infinity), 3);
    expectFrames(left, [2, 3]);
    const force = (_, time) => {
      if (time > 0.16) throw new Error('The program fails.');
      return [0, 0];
    };
    expect((await failureOf(run(failed, 9, { force }))).message).toMatch(/The program fails/);
    expectFrames(failed, [2, 3]);
  });

  test('and stays there if a resumed run has nothing to do', async () => {
    const folder = copyOf(present);
    expect(await statesOf(run(folder, 5))).toEqual([]);
    expect(contentsOf(folder)).toEqual(contentsOf(present));
  });

  test('and gives way to the beat, so that a run in pieces writes what a whole one does', async () => {
    const [whole, pieces] = [freshFolder(), freshFolder()];
    await statesOf(run(whole, 7, { every: 3 }));
    for (const steps of [1, 2, 3, 5, 7])
      expect(fileWarnings(await statesOf(run(pieces, steps, { every: 3 })))).toEqual([]);
    expectFrames(pieces, [3, 6, 7]);
    for (const kind of KINDS) expect(textOf(pieces, kind)).toBe(textOf(whole, kind));
  });
});

test('the files of the first release are taken up whole, and known from then on', async () => {
  const folder = copyOf(released);
  const history = textOf(folder, 'history');
  for (const steps of [7, 8]) expect(fileWarnings(await statesOf(run(folder, steps)))).toEqual([]);
  expect(KINDS.map((kind) => stepsIn(folder, kind).join(''))).toEqual(['12345678', '2468', '2468']);
  expect(textOf(folder, 'history').startsWith(history)).toBe(true);
});

describe.each(KINDS)('a %s', (kind) => {
  // A force is no part of what a checkpoint compares.
  const other = { kinds: [kind], checkpoint: 'other', force: ([, y]) => [y, 0] };

  test.each([
    ['as long', 5, 2],
    ['shorter', 2, 2],
    ['longer', 6, 2],
    ['sparser', 8, 8],
  ])('of another run that was %s is refused, and nothing is touched', async (_name, steps, every) => {
    const folder = copyOf(present);
    await statesOf(run(folder, steps, { ...other, every }));
    await expectRefusal(folder, run(folder, 7), 'mismatched', kind);
  });

  test.each([
    ['wrote none', { kinds: [] }],
    ['ended before its first beat', { every: 3 }],
  ])('of another run is refused by one that %s', async (_name, first) => {
    const folder = freshFolder();
    await statesOf(run(folder, 2, first));
    await statesOf(run(folder, 3, { ...other, every: first.every ?? 2 }));
    await expectRefusal(folder, run(folder, 7, { every: 3 }), 'mismatched', kind);
  });

  test.each([
    ['this', present],
    ['the first', released],
  ])('of %s release is refused if it is cut short', async (_name, source) => {
    const folder = copyOf(source);
    const text = textOf(folder, kind);
    const within = text.search({ history: /^5,/m, series: /_000004/, trajectory: /Step=4/ }[kind]) + 3;
    writeFileSync(join(folder, NAMES[kind]), text.slice(0, within));
    await expectRefusal(folder, run(folder, 7), 'truncated', kind);
  });

  test('that has gone is begun again, with a warning', async () => {
    const folder = copyOf(present);
    rmSync(join(folder, NAMES[kind]));
    expect(fileWarnings(await statesOf(run(folder, 6)))).toEqual([
      expect.stringMatching(/lacks steps 1 to 5/),
    ]);
    expect(stepsIn(folder, kind)).toEqual([6]);
  });

  test('that was left out for a while is taken up, with a warning', async () => {
    const folder = copyOf(present);
    await statesOf(run(folder, 6, { kinds: [] }));
    const states = await statesOf(run(folder, 7, { kinds: [kind] }));
    expect(fileWarnings(states)).toEqual([expect.stringMatching(/lacks steps 6 to 6/)]);
    expect(stepsIn(folder, kind).slice(-3)).toEqual([4, 5, 7]);
  });
});

test.each(['history', 'trajectory'])(
  'a checkpoint of the first release knows the %s of another run by its last state',
  async (kind) => {
    const folder = copyOf(released);
    await statesOf(run(folder, 5, { kinds: [kind], checkpoint: 'other', viscosity: 5, every: 1 }));
    await expectRefusal(folder, run(folder, 7), 'mismatched', kind);
  },
);

test('a history that has lost a row in its middle is refused, and one with other line ends is not', async () => {
  const [holed, converted] = [copyOf(present), copyOf(present)];
  writeFileSync(join(holed, 'h.csv'), textOf(present, 'history').replace(/^3,.*\n/m, ''));
  await expectRefusal(holed, run(holed, 6), 'truncated', 'history');
  writeFileSync(join(converted, 'h.csv'), textOf(present, 'history').replaceAll('\n', '\r\n'));
  await statesOf(run(converted, 6));
  expect(stepsIn(converted, 'history')).toEqual([1, 2, 3, 4, 5, 6]);
});

test('an earlier copy of the checkpoint takes up the files, even from before their first frame', async () => {
  const [folder, early] = [freshFolder(), join(directory, 'early')];
  const options = run(folder, 4, { every: 3 });
  for await (const { step } of simulate(options))
    if (step === 1) copyFileSync(options.checkpoint.path, early);
  const whole = contentsOf(folder);
  copyFileSync(early, options.checkpoint.path);
  expect(await statesOf(options)).toHaveLength(3);
  expect(contentsOf(folder)).toEqual(whole);
});
