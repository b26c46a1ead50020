import { realpath } from 'node:fs/promises';
import { resolve } from 'node:path';
import { checkWritable } from '../io/write-file.js';
import { InputError } from '../support/errors.js';
import { invalid } from '../support/validate.js';

/** Paths by the flag or words that a message calls them. */
type Files = Readonly<Record<string, string | undefined>>;

/** Refuses outputs that cannot be written, or that would replace an input or each other. */
export async function checkOutputs(outputs: Files, inputs: Files): Promise<void> {
  const owners = new Map<string, string>();
  for (const [role, path] of Object.entries({ ...inputs, ...outputs })) {
    if (path === undefined) continue;
    const file = await realpath(path).catch(() => resolve(path));
    if (role in outputs) {
      if (path === '') throw invalid(role, 'the path of a file', path);
      if (owners.has(file))
        throw new InputError(
          'invalid-value',
          `${role} would replace '${path}', the file of ${owners.get(file)}. Give another name.`,
        );
      await checkWritable(path);
    }
    owners.set(file, role);
  }
}
