#!/usr/bin/env node
import { run } from './run.js';

const interruption = new AbortController();
const SIGNALS = ['SIGINT', 'SIGTERM'] as const;
const interrupt = (signal: NodeJS.Signals): void => interruption.abort(signal);
for (const signal of SIGNALS) process.on(signal, interrupt);

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // A reader such as `head` closes the pipe once it has what it wants.
  if (error.code === 'EPIPE') return;
  process.stderr.write(`error: Cannot write the output: ${error.message}.\n`);
  process.exitCode = 1;
});
// If stderr fails there is nowhere to say so, and the result may still be wanted.
process.stderr.on('error', () => undefined);

const { stdout, stderr } = process;
const status = await run(process.argv.slice(2), { stdout, stderr, signal: interruption.signal });
process.exitCode ||= status;

for (const signal of SIGNALS) process.off(signal, interrupt);
// A shell leaves a loop only if its child dies of the signal; an exit status does not tell it to.
if (interruption.signal.aborted) process.kill(process.pid, interruption.signal.reason);
