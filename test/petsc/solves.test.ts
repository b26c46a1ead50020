import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readMesh } from 'immersa';
import { describe, expect, onTestFinished, test } from 'vitest';
import { launch, printedBy } from '../../bench/support/mpi.js';
import { difference, solveCases } from '../../verification/support/rank-cases.js';
import { job, noMpi } from './jobs.js';

describe.skipIf(noMpi)('on ranks (skipped without PETSc and MPI)', () => {
  test('three ranks match the built-in solver', async () => {
    const names = 'periodic grid|outflow|mobility above|inertia above|afresh|backflow';
    const program = ['--import', 'tsx', 'verification/support/rank-program.ts', names];
    const shared = printedBy(await launch(3, program, { seconds: 100 }));
    const builtIn = Object.entries(await solveCases(new RegExp(names)));
    expect(builtIn).toHaveLength(6);
    for (const [name, reference] of builtIn) {
      expect(difference(shared[name], reference), name).toBeLessThan(1e-6);
      expect(shared[name].unknowns).toBe(reference.unknowns);
      // One cycle of multigrid stands in for the exact inverses of a grid.
      expect(shared[name].iterations).toBeLessThan(2.5 * reference.iterations);
    }
  });

  test("PETSc's options pass through, each backend keeps its own, and a misspelt one is reported", async () => {
    const ending = await job(
      2,
      `const solve = async (options) => {
         const { report, bodies } = await solveStokes({ ...problem, solver: { backend: petsc({ options }) } });
         return { ...report, speed: bodies[0].velocity[1] };
       };
       print({
         gamg: await solve('-velocity_pc_type gamg -ksp_type gmres -ksp_view'),
         loose: await solve('-ksp_rtol 1e-3 -ksp_rtoll 1'),
         plain: await solve(''),
         unknown: await failure(() => solve('-velocity_pc_type nonesuch')),
         short: await failure(() => solve('-ksp_max_it 4')),
       });`,
    );
    const { gamg, loose, plain, unknown, short } = printedBy(ending);
    expect(ending.stdout).toMatch(/type: gmres[\s\S]*type: fieldsplit[\s\S]*Schur blocks/);
    expect(gamg.speed / plain.speed).toBeCloseTo(1, 6);
    expect([gamg.warnings, plain.warnings]).toEqual([[], []]);
    expect(plain.residual).toBeLessThan(1e-8);
    expect(plain.residualHistory).toHaveLength(plain.iterations + 1);
    expect(loose.residual).toBeGreaterThan(1e-4);
    expect(loose.warnings).toEqual([expect.stringContaining('did not use -ksp_rtoll.')]);
    expect(unknown).toMatch(/^failed: .*nonesuch/);
    expect(short).toMatch(/^not-converged: .*after 4 iterations/);
  });

  test('sweeps and ensembles are spread over the ranks, and give what one process does', async () => {
    const { ranks, speeds, spread, alone } = printedBy(
      await job(
        2,
        `const speeds = await sweep([1, 2, 4], async (viscosity) => (await solveStokes({ ...problem, viscosity })).bodies[0].velocity[1]);
         const runs = { problem: { ...problem, thermal: { kT: 1, seed: 3 }, dt: 0.01, until: 0.02 }, runs: 3 };
         const places = (all) => all.map(({ bodies }) => [...bodies[0].position]);
         print({
           ranks: await sweep(['a', 'b', 'c'], (name) => name + backend.rank),
           speeds,
           spread: places(await immersa.ensemble({ ...runs, backend })),
           alone: places(await immersa.ensemble({ ...runs, workers: 1 })),
         });`,
      ),
    );
    expect(ranks).toEqual(['a0', 'b1', 'c0']);
    expect(speeds[0] / speeds[1]).toBeCloseTo(2, 6);
    expect(speeds[0] / speeds[2]).toBeCloseTo(4, 6);
    expect(spread).toEqual(alone);
    expect(spread[0]).not.toEqual(spread[1]);
  });

  test('each rank writes its own cells, and one the index, the series and the history', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'immersa-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const { code, stderr } = await job(
      2,
      `const path = (name) => process.env.FOLDER + '/' + name;
       await immersa.writeVtu(path('a&b.pvtu'), await solveStokes({ ...shared, bodies: [] }));
       const output = { series: path('run/fall.pvd'), history: path('run/fall.csv'), every: 2 };
       for await (const { step } of simulate({ ...shared, dt: 0.1, until: Infinity, output })) if (step === 3) break;`,
      { FOLDER: folder },
    );
    expect(code, stderr).toBe(0);
    const text = (name) => readFileSync(join(folder, name), 'utf8');
    expect(text('a&b.pvtu').match(/Source="[^"]*"/g)).toEqual(
      [0, 1].map((rank) => `Source="a&#38;b_${rank}.vtu"`),
    );
    for (const rank of [0, 1])
      expect((await readMesh(join(folder, `a&b_${rank}.vtu`))).cells).toHaveLength(72 * 9);
    const indices = [...text('run/fall.pvd').matchAll(/file="([^"]*\.pvtu)"/g)].map(([, name]) => name);
    expect(indices).toHaveLength(2);
    expect(readdirSync(join(folder, 'run'))).toEqual(
      expect.arrayContaining([...indices, 'fall_000003_0.vtu', 'fall_000003_1.vtu']),
    );
    expect(text('run/fall.csv').trim().split('\n')).toHaveLength(4);
  });
});
