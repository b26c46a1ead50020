import { createHash } from 'node:crypto';
import type { Snapshot } from '../problems/simulation.js';
import { FileError } from '../support/errors.js';
import type { Mark } from './ledger.js';
import { writeAtomically } from './write-file.js';

// The layout is in docs/simulation.md. Every number is stored as a double, so that a run goes on to the last bit.

const SIGNATURE = 'immersa checkpoint ';
const VERSION = 1;
const DIGEST_BYTES = 32;

/** Numbers as little-endian doubles. */
export function bytesOf(numbers: ArrayLike<number>): Uint8Array {
  const view = new DataView(new ArrayBuffer(8 * numbers.length));
  for (let at = 0; at < numbers.length; at++) view.setFloat64(8 * at, numbers[at], true);
  return new Uint8Array(view.buffer);
}

export type Marks = Partial<Record<'series' | 'trajectory' | 'history', Mark>>;

export interface Checkpoint {
  readonly problem: Record<string, string>;
  readonly snapshot: Snapshot;
  /** The files that go with it. The first release wrote none. */
  readonly outputs?: Marks;
}

export async function writeCheckpoint(path: string, checkpoint: Checkpoint): Promise<void> {
  const arrays: Uint8Array[] = [];
  // JSON has no negative zero.
  const header = JSON.stringify(checkpoint, (_key, value) => {
    if (!(value instanceof Float64Array)) return Object.is(value, -0) ? '-0.0' : value;
    arrays.push(bytesOf(value));
    return { doubles: value.length };
  });
  const pieces = [new TextEncoder().encode(`${SIGNATURE}${VERSION}\n${header}\n`), ...arrays];
  await writeAtomically(path, [
    ...pieces,
    pieces.reduce((hash, piece) => hash.update(piece), createHash('sha256')).digest(),
  ]);
}

/** The checkpoint in some bytes, which must be of the given problem. */
export function parseCheckpoint(
  bytes: Uint8Array,
  name: string,
  problem: Record<string, string>,
): Checkpoint {
  const refusal = (code: FileError['code'], fault: string): FileError =>
    new FileError(code, `The checkpoint '${name}' ${fault}`);
  const firstLine = new TextDecoder().decode(bytes.subarray(0, 40)).split('\n')[0];
  if (!firstLine.startsWith(SIGNATURE) && !SIGNATURE.startsWith(firstLine))
    throw refusal('unsupported-format', 'is some other kind of file. Check checkpoint.path.');
  const end = bytes.length - DIGEST_BYTES;
  const version = Number(firstLine.slice(SIGNATURE.length));
  if (version > VERSION)
    throw refusal(
      'unsupported-format',
      `has version ${version}, and this release reads up to ${VERSION}. Upgrade immersa.`,
    );
  if (end <= 0 || !createHash('sha256').update(bytes.subarray(0, end)).digest().equals(bytes.subarray(end)))
    throw refusal(
      'malformed',
      'is damaged or cut short: its checksum fails. Restore it from a copy, or set checkpoint.resume to false to start afresh.',
    );
  let at = bytes.indexOf(10, firstLine.length + 1) + 1;
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const stored: Checkpoint = JSON.parse(
    new TextDecoder().decode(bytes.subarray(firstLine.length, at)),
    (_key, value) => {
      if (value?.doubles === undefined) return value === '-0.0' ? -0 : value;
      const first = at;
      at += 8 * value.doubles;
      return new Float64Array(value.doubles).map((_, index) => view.getFloat64(first + 8 * index, true));
    },
  );
  const differing = Object.keys({ ...stored.problem, ...problem }).find(
    (key) => stored.problem[key] !== problem[key],
  );
  if (differing === undefined) return stored;
  const values = /^(domain|shape|inertia|material|clamps|start)/.test(differing)
    ? 'another'
    : `${stored.problem[differing] ?? 'none'}, and here ${problem[differing] ?? 'none'}`;
  throw refusal(
    'mismatched',
    `is of another problem: its ${differing} was ${values}. Restore that option, or choose another checkpoint.path.`,
  );
}
