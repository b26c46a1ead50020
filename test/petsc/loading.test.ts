import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { boxMesh, solveStokes } from 'immersa';
import { petsc } from 'immersa/petsc';
import { afterAll, afterEach, expect, test, vi } from 'vitest';
import { locateLibrary } from '../../src/petsc/locate.js';

const folder = mkdtempSync(join(tmpdir(), 'immersa-'));
afterAll(() => rmSync(folder, { recursive: true }));
afterEach(() => vi.unstubAllEnvs());

test('without PETSc the message says what to install', () => {
  vi.stubEnv('PETSC_DIR', join(folder, 'nothing'));
  expect(() => petsc()).toThrow(
    expect.objectContaining({
      code: 'missing',
      message: expect.stringMatching(/PETSC_DIR is set.*apt-get install libpetsc-real-dev openmpi-bin/),
    }),
  );
});

test('the real build under PETSC_ARCH is preferred, and a file that is no library is named', () => {
  const libraries = join(folder, 'optimised', 'lib');
  mkdirSync(libraries, { recursive: true });
  for (const name of ['libpetsc_complex.so', 'libpetsc_real.so.3.18', 'libpetsc.a'])
    writeFileSync(join(libraries, name), 'not a library');
  const env = { PETSC_DIR: folder, PETSC_ARCH: 'optimised' };
  expect(locateLibrary(env)).toBe(join(libraries, 'libpetsc_real.so.3.18'));
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  expect(() => petsc()).toThrow(
    /libpetsc_real.so.3.18' could not be loaded|needs the optional package koffi/,
  );
});

test('the search goes on past folders that cannot be read', () => {
  const [loop, good, file] = ['loop', 'good', join('good', 'libpetsc.so')].map((name) => join(folder, name));
  symlinkSync(loop, loop);
  mkdirSync(good);
  writeFileSync(file, '');
  expect(locateLibrary({ LD_LIBRARY_PATH: [loop, join(file, 'lib'), good].join(delimiter) })).toBe(file);
});

test('bad options are refused before anything is loaded', async () => {
  expect(() => petsc({ option: '' })).toThrow(/Did you mean 'options'/);
  expect(() => petsc({ options: ['-ksp_monitor'] })).toThrow(/must be a string/);
  expect(() => petsc({ options: 'ksp_monitor' })).toThrow(/its dash/);
  expect(() => petsc({ options: '-pc_type lu' })).toThrow(/-velocity_pc_type/);
  expect(() => petsc({ options: '-options_file nowhere.opts' })).toThrow(/Cannot read .*'nowhere.opts'/);
  expect(() => petsc({ options: '-options_file -ksp_monitor' })).toThrow(/followed by the path/);
  const domain = boxMesh({ min: [0, 0], max: [1, 1], cells: [2, 2] });
  await expect(solveStokes({ domain, viscosity: 1, solver: { backend: petsc } })).rejects.toThrow(
    /calling petsc\(\)/,
  );
});
