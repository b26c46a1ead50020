import { warnOnce } from '../support/warnings.js';

// Awaiting a run cannot start it: an async function that returns one awaits it too, and its caller wants every state.
// So a run is known to be unread only when nothing holds it any more, or when the process ends.

const unread = new Set<object>();

function warn(): void {
  warnOnce(
    'A run of simulate was never read, so it solved and wrote nothing; await alone does not start it. ' +
      'Write: for await (const state of simulate(options)) {}',
  );
}

const dropped = new FinalizationRegistry<object>((token) => unread.delete(token) && warn());
let listening = false;

/** Warns of a run unless the function that is returned has been called. */
export function watchUnread(run: object): () => void {
  if (!listening) globalThis.process?.on?.('exit', () => unread.size > 0 && warn());
  listening = true;
  const token = {};
  unread.add(token);
  dropped.register(run, token);
  return () => unread.delete(token);
}
