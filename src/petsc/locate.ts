import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { PetscError } from '../support/errors.js';

export const HOW_TO_INSTALL =
  'On Debian or Ubuntu, run `apt-get install libpetsc-real-dev openmpi-bin`. Elsewhere, set PETSC_DIR to a PETSc ' +
  'built with shared libraries, and PETSC_ARCH too if it was built in place.';

/** In order of preference: Debian keeps several builds side by side. */
const LIBRARY_NAMES = ['petsc_real', 'petsc', 'petsc64_real', 'petsc64', 'petsc_complex'].map(
  (name) => new RegExp(`^lib${name}(\\.so[.\\d]*|[.\\d]*\\.dylib)$`),
);

const SYSTEM_FOLDERS = [
  '/usr/lib/petsc/lib',
  '/usr/lib/x86_64-linux-gnu',
  '/usr/lib/aarch64-linux-gnu',
  '/usr/lib64/openmpi/lib',
  '/usr/lib64/mpich/lib',
  '/usr/local/lib',
  '/opt/homebrew/lib',
  '/usr/lib64',
  '/usr/lib',
];

/** Like the system's loader, the search passes over a folder that cannot be read. */
function filesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}

function libraryIn(folders: readonly string[]): string | undefined {
  for (const folder of folders) {
    const files = filesIn(folder);
    const found = LIBRARY_NAMES.flatMap((name) => files.filter((file) => name.test(file)))
      .map((file) => join(folder, file))
      .find((path) => existsSync(path));
    if (found) return found;
  }
  return undefined;
}

/** The path of PETSc's shared library. If `PETSC_DIR` is set, no other PETSc will do. */
export function locateLibrary(
  { PETSC_DIR, PETSC_ARCH = '', LD_LIBRARY_PATH = '', CONDA_PREFIX } = process.env,
): string {
  const folders = PETSC_DIR
    ? [join(PETSC_DIR, PETSC_ARCH, 'lib'), join(PETSC_DIR, 'lib'), join(PETSC_DIR, 'lib64')]
    : [
        ...LD_LIBRARY_PATH.split(delimiter).filter(Boolean),
        ...(CONDA_PREFIX ? [join(CONDA_PREFIX, 'lib')] : []),
        ...SYSTEM_FOLDERS,
      ];
  const found = libraryIn(folders);
  if (found) return found;
  const cause = PETSC_DIR
    ? `PETSC_DIR is set, but there is no shared library of PETSc in '${folders[0]}'.`
    : 'PETSc was not found.';
  throw new PetscError('missing', `${cause} ${HOW_TO_INSTALL}`);
}
