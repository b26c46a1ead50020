const said = new Set<string>();

/** Says something, once, of a call that has no report to hold it. Node's `--no-warnings` silences it. */
export function warnOnce(message: string): void {
  if (said.has(message)) return;
  said.add(message);
  const warning = Object.assign(new Error(message), { name: 'ImmersaWarning' });
  // Unlike emitWarning, this is still heard while the process exits.
  if (globalThis.process?.versions?.node) globalThis.process.emit('warning', warning);
  else console.warn(String(warning));
}
