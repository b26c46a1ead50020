import { closeSync, fsyncSync, openSync, truncateSync, writeFileSync } from 'node:fs';
import type { State } from '../problems/state.js';
import type { TimeLevel } from '../problems/time-level.js';
import { scanLines } from './earlier-output.js';
import { type Entry, Ledger, type Past } from './ledger.js';
import { writeFailure } from './write-file.js';

/** A text format that grows by one record for a state. */
export interface LogFormat {
  /** The first line of the file, if it is not part of a record. */
  readonly header?: string;
  /** The lines of a record, and a pattern that finds its step in them. */
  readonly lines: number;
  readonly stepPattern: RegExp;
  record(state: State): string;
  /** Whether a record has the time and the bodies of a level. */
  shows(text: string, level: TimeLevel): boolean;
}

/** Records wait at most this long, and until they have this many characters. */
const [WAIT_MILLISECONDS, MOST_WAITING] = [100, 1 << 16];

/** A record, and for one that was read, the offset of the byte after it. */
type LogEntry = Entry & { readonly end?: number };

/** Enters the whole records of a file in a ledger, as far as it keeps them. */
async function enterRecords(path: string, format: LogFormat, ledger: Ledger<LogEntry>): Promise<void> {
  let header = format.header === undefined ? '' : undefined;
  let [text, lines] = ['', 0];
  await scanLines(path, (line, end) => {
    const trimmed = line.trimEnd();
    if (!trimmed) return true;
    if (header === undefined) {
      header = trimmed;
      return header === format.header;
    }
    text += `${trimmed}\n`;
    if (++lines < format.lines) return true;
    const entry = { step: Number(format.stepPattern.exec(text)?.[1]), text, end };
    [text, lines] = ['', 0];
    return ledger.keeps(entry);
  });
  if (header && header !== format.header) throw ledger.foreign('its columns are not those of this run');
}

/**
 * A file to which a simulation appends. Slow steps are written at once, and fast ones in batches. The writes are
 * synchronous, so that those of the timer cannot overtake the others.
 */
export class StepLog {
  private waiting: string;
  private writtenAt = -Infinity;
  private timer: NodeJS.Timeout | undefined;
  /** A write that failed may have left half a record, so nothing may follow it. */
  private failure: Error | undefined;
  private started = false;

  private constructor(
    private readonly path: string,
    private readonly format: LogFormat,
    readonly ledger: Ledger<LogEntry>,
    /** The length to cut the file to at the first write. Until then, a run that fails leaves it as it was. */
    private keptLength: number | undefined,
  ) {
    this.waiting = keptLength === 0 && format.header !== undefined ? `${format.header}\n` : '';
  }

  /** Keeps the records of an earlier run up to the given step. */
  static async open(
    path: string,
    format: LogFormat,
    step: number,
    every: number,
    past: Past = {},
  ): Promise<StepLog> {
    const ledger = new Ledger<LogEntry>(path, step, every);
    if (step > 0) {
      await enterRecords(path, format, ledger);
      await ledger.check(past, format.shows);
    }
    return new StepLog(path, format, ledger, ledger.last?.end ?? 0);
  }

  /** With `closing`, the state is the last of the run, and is written whatever its step. */
  add(state: State, closing = false): void {
    if (this.failure) throw this.failure;
    if (this.ledger.wants(state.step, closing)) {
      const text = this.format.record(state);
      this.ledger.add({ step: state.step, text });
      this.waiting += text;
    } else if (this.started) return;
    this.started = true;
    if (this.waiting.length > MOST_WAITING || performance.now() - this.writtenAt > WAIT_MILLISECONDS)
      this.flush();
    else this.timer ??= setTimeout(() => this.write(false), WAIT_MILLISECONDS);
  }

  /** Writes what waits. With `toDisk`, the file then outlasts a loss of power. */
  flush({ toDisk = false } = {}): void {
    this.write(toDisk);
    if (this.failure) throw this.failure;
  }

  private write(toDisk: boolean): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    if (this.failure || !this.started) return;
    try {
      const file = openSync(this.path, 'a');
      try {
        if (this.keptLength !== undefined) truncateSync(this.path, this.keptLength);
        this.keptLength = undefined;
        writeFileSync(file, this.waiting);
        if (toDisk) fsyncSync(file);
      } finally {
        closeSync(file);
      }
    } catch (cause) {
      this.failure = writeFailure(this.path, cause);
    }
    this.waiting = '';
    this.writtenAt = performance.now();
  }
}
