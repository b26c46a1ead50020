export * from '../../bench/support/checks.js';

/** What the command line gives a script. */
export interface VerifyOptions {
  /** Whether to add the long sweeps and the finest grids. */
  readonly full: boolean;
}
