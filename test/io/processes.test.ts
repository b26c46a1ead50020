import { spawnSync } from 'node:child_process';
import { chmodSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { directory, sample, written } from './files.js';
import { installed } from './installed.js';

// What only a whole process shows.

const library = await installed('src/index', 'src/cli/main');
const command = library.replace('index.js', 'cli/main.js');

const PRELUDE = `
  import { boxMesh, disk, ensemble, ImmersaError, rigidBody, simulate, solveStokes } from 'immersa';
  const domain = boxMesh({ min: [-3, -3], max: [3, 3], cells: [6, 6] });
  const problem = { domain, viscosity: 1, bodies: [rigidBody({ shape: disk({ radius: 1 }), velocity: [1, 0] })] };
  const steps = { ...problem, dt: 0.1, until: 0.2 };
`;
const script = (text) => written('script.mjs', PRELUDE + text);
const node = (...words) => spawnSync(process.execPath, words, { encoding: 'utf8', cwd: directory });

describe('a run that is never read', () => {
  test.each([
    ['at the end', 'await simulate(steps);'],
    ['on an exit', 'simulate(steps); process.exit();'],
  ])('warns %s', (_name, text) => {
    const { status, stderr } = node(script(text));
    expect(stderr).toMatch(/never read.*for await/);
    expect(status).toBe(0);
  });

  test('is not one that is awaited or returned, and read later', () => {
    const text = `const run = await (async () => simulate(steps))();
      await new Promise((resolve) => setTimeout(resolve, 50));
      for await (const { step } of await run) console.log(step);`;
    expect(node(script(text))).toMatchObject({ stdout: '1\n2\n', stderr: '' });
  });
});

test.each([
  ['esm', 'mjs'],
  ['cjs', 'cjs'],
])('a one-file %s bundle starts once, with an ensemble and with threads', async (format, extension) => {
  const text = `console.log('start');
    ensemble({ problem: steps, runs: 2, workers: 2 }).then(async (runs) => {
      console.log(runs.map(({ bodies }) => bodies[0].position[2].toFixed(6)).join());
      const fine = boxMesh({ min: [-3, -3], max: [3, 3], cells: [100, 100] });
      console.log((await solveStokes({ ...problem, domain: fine, solver: { threads: 2 } })).bodies[0].velocity.join());
    });`;
  const outfile = join(directory, `bundle.${extension}`);
  await build({
    entryPoints: [script(text)],
    bundle: true,
    platform: 'node',
    format,
    outfile,
    logLevel: 'error',
  });
  const { stdout, stderr } = node(outfile);
  expect(stdout).toBe('start\n0.200000,0.200000\n1,0\n');
  expect(stderr).toMatch(/one after another.*--external:immersa/);
});

describe.skipIf(process.platform !== 'linux')('under a limit on the address space', () => {
  const limited = (words, env) =>
    spawnSync('sh', ['-c', 'ulimit -v 4000000 && exec "$@"', 'sh', process.execPath, ...words], {
      encoding: 'utf8',
      env: { ...process.env, ...env },
    });

  test('the command gives its version and reads files, and a solve ends in one line', () => {
    expect(limited([command, '--version']).stdout).toMatch(/^\d+\.\d+/);
    const info = [command, 'info', sample('ellipsoid-binary.stl')];
    expect(limited(info)).toMatchObject({ status: 0, stdout: node(...info).stdout });
    expect(limited([command, 'mobility', 'sphere'])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^error: .*ulimit -v.*\n$/),
    });
  });

  test('the library throws its own error, whose advice works', () => {
    const path = script(`await solveStokes(problem).then(
      () => console.log('solved'), (error) => console.log(error instanceof ImmersaError, error.message));`);
    const [, NODE_OPTIONS] = /^true .*NODE_OPTIONS=([\w-]+)/.exec(limited([path]).stdout);
    expect(limited([path], { NODE_OPTIONS }).stdout).toBe('solved\n');
  });
});

test.skipIf(process.platform === 'win32')('a directory that cannot be made is not said to be missing', () => {
  mkdirSync(join(directory, 'locked'), { mode: 0o555 });
  chmodSync(directory, 0o755);
  written('plain', '');
  const text = `if (process.getuid() === 0) process.setuid(65534);
    for (const history of ['locked/run/h.csv', 'plain/run/h.csv'])
      await simulate({ ...steps, output: { history } }).next().catch(({ code, message }) => console.log(code, message));`;
  expect(node(script(text)).stdout).toMatch(
    /^unwritable .*cannot be made.*permission is denied.*\nunwritable .*cannot be made.*a file has/,
  );
});
