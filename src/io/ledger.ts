import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import type { TimeLevel } from '../problems/time-level.js';
import { FileError } from '../support/errors.js';
import { contentsOf } from './earlier-output.js';

/** What an output file holds of one state. */
export interface Entry {
  readonly step: number;
  readonly text: string;
  /** The file that an entry of an index stands for. */
  readonly file?: string;
  digest?: string;
}

/** What a checkpoint knows of an output file, as it was after `step`: its count of entries, and digests of some. */
export interface Mark {
  readonly step: number;
  readonly count: number;
  readonly first?: string;
  readonly last?: string;
  /** The state at which a run ended between two frames. It is not counted, since a run that goes on drops it. */
  readonly closing?: string;
}

export const UNWRITTEN: Mark = { step: 0, count: 0 };

/** What a resumed run can hold a file against. A checkpoint need not have a mark. */
export interface Past {
  readonly mark?: Mark;
  readonly level?: TimeLevel;
}

/** It is unknown if the entry stands for a file that has gone. */
async function digestOf(entry: Entry | undefined): Promise<string | undefined> {
  if (!entry || entry.digest) return entry?.digest;
  const contents = entry.file === undefined ? '' : await contentsOf(entry.file);
  if (contents !== undefined)
    entry.digest = createHash('sha256').update(entry.text).update(contents).digest('hex').slice(0, 16);
  return entry.digest;
}

async function differs(entry: Entry | undefined, expected: string | undefined): Promise<boolean> {
  return expected !== undefined && ((await digestOf(entry)) ?? expected) !== expected;
}

/** Keeps count of the entries of an output file, so that a resumed run can tell whether it is its own, and whole. */
export class Ledger<E extends Entry = Entry> {
  count = 0;
  last: E | undefined;
  /** What the file is known to lack. */
  readonly warnings: string[] = [];
  private first: E | undefined;
  private previous: E | undefined;
  /** The step of the first entry past the checkpoint, or NaN if what follows is no entry. */
  private beyond: number | undefined;

  /** `step` is that of the checkpoint that the run goes on from, or 0. */
  constructor(
    private readonly path: string,
    private readonly step: number,
    private readonly every: number,
  ) {}

  /** Whether a state is to be written: on the beat, or as the last of a run unless it is there already. */
  wants(step: number, closing: boolean): boolean {
    return (closing || step % this.every === 0) && step !== this.last?.step;
  }

  add(entry: E): void {
    if (this.count++ === 0) this.first = entry;
    [this.previous, this.last] = [this.last, entry];
  }

  /** Adds an entry that was found in the file, unless it lies past the checkpoint. */
  keeps(entry: E): boolean {
    if (entry.step <= this.step) this.add(entry);
    else this.beyond = entry.step;
    return this.beyond === undefined;
  }

  async mark(step: number): Promise<Mark> {
    const closed = this.last?.step === step && step % this.every !== 0;
    const count = this.count - Number(closed);
    const entries = [count > 0 ? this.first : undefined, closed ? this.previous : this.last];
    const [first, last] = [await digestOf(entries[0]), await digestOf(entries[1])];
    const closing = closed ? await digestOf(this.last) : undefined;
    return { step, count, first, last, closing };
  }

  /** Refuses what was found if it is another run's, or cut short. `shows` tells whether an entry is of a level. */
  async check({ mark, level }: Past, shows: (text: string, level: TimeLevel) => boolean): Promise<void> {
    const { last, step } = this;
    if (level && last?.step === step && !shows(last.text, level)) throw this.foreign();
    if (!last) this.checkEmpty(mark);
    else if (mark) await this.checkMarked(mark, last);
    else this.checkBeat(last);
  }

  /** A file with nothing up to the checkpoint must have been begun after it, at the next beat or sooner. */
  private checkEmpty(mark: Mark | undefined): void {
    const { path, step, every, beyond } = this;
    if (beyond === undefined) {
      if (mark?.count && existsSync(path)) throw this.cut();
    } else {
      // Until a run has written a frame, its `every` is not known.
      const unknown = !mark || (mark.step === step && mark.count === 0);
      const latest = unknown ? Infinity : step - (step % every) + every;
      if (!(beyond <= latest) || (mark?.count === 0 && mark.closing)) throw this.foreign();
    }
    if (mark ? mark.count > 0 : step >= every) this.lacks(1, step);
  }

  private async checkMarked(mark: Mark, last: E): Promise<void> {
    const { step, every } = this;
    const closed = last.step === mark.step && this.count === mark.count + 1;
    if (last.step > mark.step || (this.count > mark.count && !closed)) throw this.foreign();
    if (await differs(this.first, mark.first)) throw this.foreign();
    if (this.count < mark.count) throw this.cut();
    if (await differs(closed ? this.previous : last, mark.last)) throw this.foreign();
    if (closed && (await differs(last, mark.closing))) throw this.foreign();
    if (step - (step % every) > mark.step) this.lacks(mark.step + 1, step);
    if (closed && last.step === step && step % every !== 0) {
      this.count--;
      this.last = this.previous;
    }
  }

  /** Without a mark, only the spacing of the entries tells of a hole, and `every` may have been another. */
  private checkBeat(last: E): void {
    const { step, every, first = last, previous } = this;
    if (step - (step % every) > last.step) {
      if (2 * last.step - (previous?.step ?? 0) <= step) throw this.cut();
      this.lacks(last.step + 1, step);
    }
    if (every === 1 && previous?.step === last.step - 1 && last.step - first.step >= this.count)
      this.warnings.push(`'${this.path}' skips some of the steps from ${first.step} to ${last.step}.`);
  }

  private lacks(from: number, to: number): void {
    this.warnings.push(`'${this.path}' lacks steps ${from} to ${to}, which came before the run was resumed.`);
  }

  foreign(fault = 'it is not the file that the run of this checkpoint wrote, or has been edited'): FileError {
    return new FileError(
      'mismatched',
      `Cannot go on with '${this.path}': ${fault}. Move it away, or choose another path.`,
    );
  }

  private cut(): FileError {
    return new FileError(
      'truncated',
      `Cannot go on with '${this.path}': it lacks all or part of a step up to ${this.step}, where the checkpoint stands. ` +
        'Restore it from a copy, or choose another path for the steps to come.',
    );
  }
}
