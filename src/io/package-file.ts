import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { FileError } from '../support/errors.js';

/** The bytes of a file that a dependency ships, named as in an import. */
export async function readPackageFile(specifier: string): Promise<Uint8Array> {
  try {
    return await readFile(createRequire(import.meta.url ?? __filename).resolve(specifier));
  } catch (cause) {
    throw new FileError(
      'unreadable',
      `Cannot read '${specifier}', which a dependency of immersa should hold. Run npm install again, and leave immersa out of any bundle.`,
      { cause },
    );
  }
}
