import { vacantBytes } from '../kernels/arena.js';
import { compactFgmres, fgmres, gmres, SHORT_CYCLE } from '../linalg/gmres.js';
import type { KrylovSolver } from '../linalg/krylov.js';
import { minres } from '../linalg/minres.js';

export const KRYLOV_SOLVERS = { gmres, fgmres, minres } as const;

export interface KrylovChoice {
  readonly krylov: keyof typeof KRYLOV_SOLVERS;
  /** Whether the preconditioner needs its blocks to be exactly linear. */
  readonly exactBlocks: boolean;
}

const [SHORTEST_RESTART, LONGEST_RESTART] = [10, 100];

/** The preconditioner misses the pressure in the sliver of fluid at a contact, and a restart forgets what was learnt of it. */
const RESTART_AT_CONTACTS = 1000;

/** Vectors that a Krylov method needs beside its basis. */
const SPARE_VECTORS = 5;

/** The default takes the least memory that it can. Its directions are not `roundable` if they must keep to an oblique wall or to a mean velocity. */
export function chosenMethod({ krylov, exactBlocks }: KrylovChoice, roundable: boolean): KrylovSolver {
  return !exactBlocks && roundable ? compactFgmres : KRYLOV_SOLVERS[krylov];
}

/** The vectors of doubles that an iteration may add, in a long cycle and in a short one. */
const VECTORS_KEPT = new Map([
  [fgmres, [2, 2]],
  [compactFgmres, [2, 1]],
]);

export function affordableRestart(method: KrylovSolver, size: number, contacts = false): number {
  const room = vacantBytes() / (8 * size) - SPARE_VECTORS;
  const [long, short] = (VECTORS_KEPT.get(method) ?? [1, 1]).map((each) => Math.floor(room / each));
  return Math.max(
    SHORTEST_RESTART,
    Math.min(long, contacts ? RESTART_AT_CONTACTS : LONGEST_RESTART),
    Math.min(short, SHORT_CYCLE),
  );
}
