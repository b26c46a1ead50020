import { copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { boxMesh, SimulationError, simulate } from 'immersa';
import { DOMParser } from 'linkedom';
import { expect, test } from 'vitest';
import { failureOf, falling, puck, statesOf } from '../runs.js';
import { directory } from './files.js';

const cavity = (options) => ({
  domain: boxMesh({ min: [0, 0], max: [1, 1], cells: [3, 3] }),
  viscosity: 1,
  density: 1,
  force: ([x, y]) => [y, -x],
  dt: 0.25,
  until: 1.5,
  ...options,
});

function rowsOf(path) {
  const [names, ...rows] = readFileSync(path, 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => line.split(','));
  return rows.map((row) => Object.fromEntries(row.map((entry, at) => [names[at], Number(entry)])));
}

const entriesOf = (path) =>
  [
    ...new DOMParser().parseFromString(readFileSync(path, 'utf8'), 'text/xml').querySelectorAll('DataSet'),
  ].map((entry) => [Number(entry.getAttribute('timestep')), entry.getAttribute('file')]);

test('the history holds every state to the last digit, in a directory that is made for it', async () => {
  const history = join(directory, 'new', 'deep', 'fall.csv');
  const states = await statesOf(falling({ until: 0.1, output: { history: pathToFileURL(history) } }));
  expect(rowsOf(history)).toMatchObject(
    states.map(({ step, time, kineticEnergy, bodies: [body] }) => ({
      step,
      time,
      kineticEnergy,
      body0_position_y: body.position[1],
      body0_orientation: body.orientation,
      body0_velocity_x: body.velocity[0],
      body0_hydrodynamicTorque: body.hydrodynamicTorque,
    })),
  );
});

test('output that ran ahead of the checkpoint has no doubled or missing rows after a resume', async () => {
  const filesIn = (name) => ({
    output: { history: join(directory, name, 'h.csv'), series: join(directory, name, 's.pvd'), every: 2 },
    checkpoint: { path: join(directory, name, 'c'), every: 3, resume: true },
  });
  const [whole, broken, older] = [filesIn('whole'), filesIn('broken'), join(directory, 'older')];
  await statesOf(cavity(whole));
  for await (const { step } of simulate(cavity({ ...broken, until: 1.25 })))
    if (step === 5) copyFileSync(broken.checkpoint.path, older);
  // What a kill leaves: the checkpoint of step 3, output up to step 5, and half a row.
  copyFileSync(older, broken.checkpoint.path);
  writeFileSync(broken.output.history, '6,1.', { flag: 'a' });
  expect((await statesOf(cavity(broken))).map(({ step }) => step)).toEqual([4, 5, 6]);
  expect(rowsOf(broken.output.history).map(({ step }) => step)).toEqual([1, 2, 3, 4, 5, 6]);
  expect(rowsOf(broken.output.history)).toEqual(rowsOf(whole.output.history));
  expect(entriesOf(broken.output.series)).toEqual([
    [0.5, 's_000002.vtu'],
    [1, 's_000004.vtu'],
    [1.5, 's_000006.vtu'],
  ]);
});

test('an odd file name stays text in the index, also after a resume', async () => {
  const name = `a"><b c='&amp; é_7`;
  const files = {
    output: { series: join(directory, `${name}.pvd`) },
    checkpoint: { path: join(directory, 'odd'), resume: true },
  };
  for (const until of [0.25, 0.5]) await statesOf(cavity({ ...files, until }));
  const text = readFileSync(files.output.series, 'utf8');
  const names = [...text.matchAll(/ file="((?:[^"<&]|&#\d+;)*)"\/>/g)].map(([, escaped]) =>
    escaped.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code)),
  );
  expect(names).toEqual([`${name}_000001.vtu`, `${name}_000002.vtu`]);
  expect(names.every((file) => existsSync(join(directory, file)))).toBe(true);
});

const towed = (x, speed) => puck({ position: [x, 0], velocity: [speed, 0], angularVelocity: 0 });

test.each([
  // The gaps close at 0.13, and the force jumps there.
  ['left-domain', [0], /bodies\[0] reaches the boundary.*Add repulsion/, { bodies: [towed(1.04, 2)] }],
  [
    'collision',
    [0, 1],
    /bodies\[0] and bodies\[1].*repulsion/,
    { bodies: [towed(-0.83, 1), towed(0.83, -1)] },
  ],
  [
    'blow-up',
    [],
    /smaller dt/,
    { bodies: [], force: ([x, y], time) => (time < 0.13 ? [0, 0] : [1e200 * y, x]) },
  ],
])(
  '%s stops a run with the bodies, the time and advice, and keeps its output',
  async (code, bodies, advice, changes) => {
    const output = { history: join(directory, `${code}.csv`), series: join(directory, `${code}.pvd`) };
    const checkpoint = { path: join(directory, `${code}.checkpoint`), resume: true };
    const error = await failureOf(falling({ ...changes, coupling: 'surface', output, checkpoint }));
    expect(error).toBeInstanceOf(SimulationError);
    expect(error).toMatchObject({ code, bodies, time: 0.1, message: expect.stringMatching(advice) });
    expect(error.message).toMatch(/^At time 0\.1[23]/);
    expect(rowsOf(output.history).map(({ time }) => time)).toEqual([0.05, 0.1]);
    expect(entriesOf(output.series).map(([time]) => time)).toEqual([0.05, 0.1]);
    const [next] = await statesOf(falling({ ...changes, coupling: 'surface', checkpoint, until: 0.11 }));
    expect([next.step, next.time]).toEqual([3, 0.11]);
  },
);
