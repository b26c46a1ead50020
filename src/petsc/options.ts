import { readFileSync } from 'node:fs';
import { FileError, InputError } from '../support/errors.js';
import { describe } from '../support/validate.js';
import type { Library, Pointer } from './library.js';

/** The outer method's preconditioner: block upper-triangular, with one application of each of two shells. */
const SPLITS = [
  'pc_type fieldsplit',
  'pc_fieldsplit_type schur',
  'pc_fieldsplit_schur_fact_type upper',
  'pc_fieldsplit_schur_precondition self',
  ...['velocity', 'constraints'].flatMap((split) => [
    `fieldsplit_${split}_ksp_type preonly`,
    `fieldsplit_${split}_pc_type shell`,
  ]),
];

/** One cycle of multigrid for a scalar Laplacian. */
const MULTIGRID = [
  'ksp_type preonly',
  'pc_hypre_boomeramg_coarsen_type HMIS',
  'pc_hypre_boomeramg_interp_type ext+i',
  'pc_hypre_boomeramg_P_max 4',
  'pc_hypre_boomeramg_no_CF',
  // GAMG's default takes every coupling for a strong one, and fails on stretched cells.
  'pc_gamg_threshold 0.02',
];

/** The lubrication operator and unstructured meshes can be far from isotropic, and the pressure is cheap to coarsen slowly. */
const STRONG_COUPLING = { velocity: 0.25, pressure: 0.7 };

const READ_AT_THE_END = ['-options_left', '-options_view', '-get_total_flops', '-objects_dump'];

const NAME = /^-[a-z]/i;

function checkNames(names: readonly string[]): void {
  const shell = names.find((name) => /^-(fieldsplit_\w+_)?pc_type$/.test(name));
  if (shell)
    throw new InputError(
      'invalid-value',
      `petsc: ${shell} cannot be changed, since the system is never assembled. ` +
        'Choose the method for its Laplacians with -velocity_pc_type and -pressure_pc_type.',
    );
}

/** What can be checked before PETSc starts, which it does only once. */
export function checkOptionString(options: string): void {
  if (options.trim() && !NAME.test(options.trim()))
    throw new InputError(
      'invalid-value',
      `petsc: options must start with a name and its dash, as in '-ksp_monitor', but is ${describe(options)}.`,
    );
  const words = options.match(/"[^"]*"|\S+/g) ?? [];
  checkNames(words);
  for (const [at, word] of words.entries()) {
    if (!/^-options_file(_yaml)?$/i.test(word)) continue;
    const file = words[at + 1]?.replace(/^"|"$/g, '').replace(/:yaml$/, '');
    if (file === undefined || NAME.test(file))
      throw new InputError('invalid-value', `petsc: ${word} must be followed by the path of a file.`);
    // PETSc fills in its own variables.
    if (file.includes('$')) continue;
    try {
      readFileSync(file);
    } catch (cause) {
      const message = `Cannot read the ${word} '${file}': ${(cause as Error).message}. Check the path and its permissions.`;
      throw new FileError('unreadable', message, { cause });
    }
  }
}

/** The options of a database that nothing has read. PetscOptionsUsed would tell of one, but errs in later versions. */
function unreadIn(library: Library, database: Pointer | null): string[] {
  const [count, names] = [new Int32Array(2), new BigUint64Array(1)];
  library.call('PetscOptionsLeftGet', database, count, names, null);
  const found = Array.from(
    { length: count[0] },
    (_, at) => `-${library.koffi.decode<string>(names[0] + BigInt(8 * at), 'str').toLowerCase()}`,
  );
  library.call('PetscOptionsLeftRestore', database, count, names, null);
  return found;
}

/** The names in a string of options and in any files that it names, as PETSc reads them. */
function namesIn(library: Library, options: string): string[] {
  const database = library.create('PetscOptionsCreate');
  library.call('PetscOptionsInsertString', database, options);
  const names = unreadIn(library, database);
  library.call('PetscOptionsDestroy', BigUint64Array.of(database));
  return names;
}

/** The options of one backend: the defaults, then those of the variable PETSC_OPTIONS, then the user's. */
export class OptionDatabase {
  private readonly handle: Pointer;
  /** The names of the user's options, and of all in this database. */
  private readonly names: string[];
  private readonly all: string[];
  /** The names that PETSc started with. */
  private readonly global: string[];
  private inForce = false;

  constructor(
    private readonly library: Library,
    given: string,
    atStart: string,
  ) {
    this.names = namesIn(library, given);
    checkNames(this.names);
    this.global = namesIn(library, atStart);
    const method = library.integer('PetscHasExternalPackage', 'hypre') ? 'hypre' : 'gamg';
    const inner = Object.entries(STRONG_COUPLING).flatMap(([field, threshold]) =>
      [`pc_type ${method}`, `pc_hypre_boomeramg_strong_threshold ${threshold}`, ...MULTIGRID].map(
        (option) => `${field}_${option}`,
      ),
    );
    const defaults = [...SPLITS, ...inner].map((option) => `-${option}`).join(' ');
    this.handle = library.create('PetscOptionsCreate');
    for (const options of [defaults, process.env.PETSC_OPTIONS ?? '', given])
      library.call('PetscOptionsInsertString', this.handle, options);
    this.all = unreadIn(library, this.handle);
  }

  /** Does some work with these options in force. */
  during<T>(work: () => T): T {
    // PETSc cannot push a database twice.
    if (this.inForce) return work();
    this.library.call('PetscOptionsPush', this.handle);
    this.inForce = true;
    try {
      return work();
    } finally {
      this.inForce = false;
      this.library.call('PetscOptionsPop');
    }
  }

  /** The user's options that PETSc has not read, here or when it started. */
  unused(): string[] {
    const [here, atStart] = [this.handle, null].map((database) => unreadIn(this.library, database));
    // As it ends, PETSc lists what was not read of the options that it started with, though it was read here.
    for (const name of atStart)
      if (this.all.includes(name) && !here.includes(name))
        this.library.integer('PetscOptionsHasName', null, null, name);
    return this.names.filter(
      (name) =>
        !READ_AT_THE_END.includes(name) &&
        here.includes(name) &&
        (atStart.includes(name) || !this.global.includes(name)),
    );
  }
}
