import { expect, test } from 'vitest';
import { launch, printedBy } from '../../bench/support/mpi.js';
import { written } from '../io/files.js';
import { noMpi } from './jobs.js';

test.skipIf(noMpi)(
  'options in a file are obeyed and checked, and only those never read are reported',
  async () => {
    const loose = written('loose.opts', '-ksp_rtol 1e-2 # enough\n-ksp_converged_reason\n-ksp_tpye cg\n');
    const direct = written('direct.opts', '-pc_type lu\n');
    const script = `
    import { boxMesh, solveStokes } from 'immersa';
    import { petsc } from 'immersa/petsc';
    const backend = petsc({ options: '-options_file ${loose} -velocity_pc_type gamg -options_left' });
    const domain = boxMesh({ min: [0, 0], max: [1, 1], cells: [8, 8] });
    const boundary = new Map([['ymax', { velocity: [backend.rank, 0] }]]);
    const problem = { domain, viscosity: 1, force: ([x, y]) => [y * y, -x], solver: { backend } };
    const { report } = await solveStokes(problem);
    const failures = [() => petsc({ options: '-options_file ${direct}' }), () => solveStokes({ ...problem, boundary })];
    const messages = [];
    for (const work of failures) await (async () => work())().catch(({ message }) => messages.push(message));
    if (backend.rank === 0) console.log(JSON.stringify({ ...report, messages }));`;
    const ending = await launch(2, ['--import', 'tsx', '--input-type=module', '--eval', script], {
      seconds: 100,
    });
    const { residual, warnings, messages } = printedBy(ending);
    expect(residual).toBeLessThan(1e-2);
    expect(residual).toBeGreaterThan(1e-4);
    expect(ending.stdout).toMatch(/CONVERGED_RTOL/);
    expect(warnings).toEqual([expect.stringMatching(/did not use -ksp_tpye\./)]);
    expect(ending.stdout.match(/(?<=Option left: name:)\S+/g)).toEqual(['-ksp_tpye']);
    expect(messages).toEqual([
      expect.stringMatching(/-pc_type cannot be changed/),
      expect.stringMatching(/the options of solveStokes/),
    ]);
  },
);
