export type Output = NodeJS.WritableStream & { readonly isTTY?: boolean };

/** What a command sees of its process. Results go to `stdout`, and everything else to `stderr`. */
export interface Terminal {
  readonly stdout: Output;
  readonly stderr: Output;
  /** Aborts when the user interrupts. */
  readonly signal?: AbortSignal;
}
