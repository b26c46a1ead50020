import { Writable } from 'node:stream';
import { run } from '../../src/cli/run.js';

export const wordsOf = (args) => (typeof args === 'string' ? args.split(' ') : args);

/** Runs the command in this process. `onStderr` sees each piece that is written there. */
export async function immersa(args, { isTTY = false, signal, onStderr } = {}) {
  const text = { stdout: '', stderr: '' };
  const stream = (name, listener) =>
    new Writable({
      write(chunk, _, done) {
        text[name] += chunk;
        listener?.(String(chunk));
        done();
      },
    });
  const stderr = Object.assign(stream('stderr', onStderr), { isTTY });
  const status = await run(wordsOf(args), { stdout: stream('stdout'), stderr, signal });
  return { status, ...text };
}
