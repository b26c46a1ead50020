import { isMainThread } from 'node:worker_threads';
import { PetscError } from '../support/errors.js';
import { Communicator } from './communicator.js';
import { type Handle, Library } from './library.js';
import { locateLibrary } from './locate.js';
import { Lockstep } from './lockstep.js';

/** What a process has of PETSc and MPI. They start once, and end with it. */
export interface Runtime {
  readonly library: Library;
  /** The communicator of PETSc's objects. */
  readonly world: Handle;
  readonly communicator: Communicator;
  readonly lockstep: Lockstep;
  /** The options that PETSc started with. */
  readonly options: string;
}

/** Where launchers say how many processes they started. */
const SIZE_VARIABLES = ['OMPI_COMM_WORLD_SIZE', 'PMI_SIZE', 'SLURM_STEP_NUM_TASKS'];

let runtime: Runtime | undefined;

/** The options of the first call are also those that PETSc starts with, such as `-log_view`. */
export function startRuntime(options: string): Runtime {
  runtime ??= start(options);
  checkLauncher(runtime);
  return runtime;
}

function start(options: string): Runtime {
  if (!isMainThread)
    throw new PetscError(
      'unsuitable',
      'MPI must run on the main thread. Call petsc() there, not in a worker.',
    );
  const library = new Library(locateLibrary());
  // WebAssembly checks its bounds by catching SIGSEGV, which PETSc would take over.
  library.call('PetscOptionsInsertString', null, '-no_signal_handler');
  // Reading -options_file takes MPI, so the options go where PETSc looks once it has started that.
  const { PETSC_OPTIONS } = process.env;
  const all = `${PETSC_OPTIONS ?? ''} ${options}`.trim();
  if (all) process.env.PETSC_OPTIONS = all;
  try {
    library.call('PetscInitializeNoArguments');
  } finally {
    if (PETSC_OPTIONS === undefined) delete process.env.PETSC_OPTIONS;
    else process.env.PETSC_OPTIONS = PETSC_OPTIONS;
  }
  library.call('PetscPushErrorHandler', library.address('PetscReturnErrorHandler'), null);
  const world = library.handleAt(library.address('PETSC_COMM_WORLD'));
  const [communicator, calls, failures] = [0, 1, 2].map(() => new Communicator(library, world));
  const lockstep = new Lockstep(calls, failures);
  // After a failure, MPI is left unfinished, and so the launcher ends the other ranks.
  process.on('exit', (code) => {
    if (code !== 0) return;
    lockstep.finish();
    library.call('PetscFinalize');
  });
  return { library, world, communicator, lockstep, options: all };
}

/** Under the launcher of another MPI, each process would take itself for the only one, and solve the whole problem. */
function checkLauncher({ library, communicator }: Runtime): void {
  const started = SIZE_VARIABLES.map((name) => Number(process.env[name])).find((count) => count > 0) ?? 1;
  if (started > 1 && communicator.size === 1)
    throw new PetscError(
      'unsuitable',
      `${started} processes were started, but MPI does not join them. Use the launcher of the MPI that '${library.path}' ` +
        `was built with, which is ${library.openMpi ? 'Open MPI' : 'MPICH or one like it'}. With srun, choose its --mpi to suit.`,
    );
}
