import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fieldsOf } from '../problems/flow.js';
import type { State } from '../problems/state.js';
import { contentsOf } from './earlier-output.js';
import { Ledger, type Past } from './ledger.js';
import { escaped } from './vtk-xml.js';
import { writeAtomically } from './write-file.js';
import { writeFields } from './write-vtu.js';

const DATA_SET = /^<DataSet .*file="([^"]*_(\d+)\.vtu)"\/>$/;

/** A PVD index, and beside it the VTU files of a simulation. */
export class SeriesIndex {
  private constructor(
    private readonly path: string,
    readonly ledger: Ledger,
    private readonly dataSets: string[],
  ) {}

  /** Keeps the entries of an earlier run up to the given step. */
  static async open(path: string, step: number, every: number, past: Past): Promise<SeriesIndex> {
    const ledger = new Ledger(path, step, every);
    if (step === 0) return new SeriesIndex(path, ledger, []);
    const lines = String((await contentsOf(path)) ?? '').match(/<DataSet\b[^>]*>/g) ?? [];
    const entries = lines.map((text) => {
      const [, name = '', number] = DATA_SET.exec(text) ?? [];
      const file = name.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
      return { step: Number(number), text, file: join(dirname(path), file) };
    });
    entries.every((entry) => ledger.keeps(entry));
    await ledger.check(past, (text, { time }) => text.includes(` timestep="${time}"`));
    const lost = entries.slice(0, ledger.count).find(({ file }) => !existsSync(file));
    if (lost) ledger.warnings.push(`'${path}' lists files that are gone, the first of them '${lost.file}'.`);
    return new SeriesIndex(path, ledger, lines.slice(0, ledger.count));
  }

  /** With `closing`, the state is the last of the run, and is written whatever its step. Ranks may then be `apart`. */
  async add(state: State, closing: boolean, apart = false): Promise<void> {
    const { path, ledger } = this;
    if (!ledger.wants(state.step, closing)) return;
    const fields = fieldsOf(state);
    const ranks = fields.space.part?.ranks;
    const name = `${basename(path).slice(0, -'.pvd'.length)}_${String(state.step).padStart(6, '0')}.${ranks ? 'pvtu' : 'vtu'}`;
    const file = join(dirname(path), name);
    await writeFields(file, fields, apart);
    const text = `<DataSet timestep="${state.time}" file="${escaped(name)}"/>`;
    ledger.add({ step: state.step, text, file });
    if (ranks && ranks.rank > 0) return;
    this.dataSets.push(text);
    const lines = [
      '<?xml version="1.0"?>',
      '<VTKFile type="Collection" version="0.1">',
      '<Collection>',
      ...this.dataSets,
      '</Collection>',
      '</VTKFile>',
      '',
    ];
    await writeAtomically(path, [lines.join('\n')]);
  }
}
