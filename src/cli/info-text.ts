import type { GroupInfo, MeshInfo } from '../io/mesh-info.js';

const DIGITS = 7;
const MEASURES = ['', 'length', 'area', 'volume'];

const shown = (value: number): string => String(Number(value.toPrecision(DIGITS)));

function aligned(rows: readonly (readonly string[])[]): string {
  const widths = rows[0].map((_, column) =>
    rows.reduce((most, row) => Math.max(most, row[column].length), 0),
  );
  const line = (row: readonly string[]): string =>
    row.map((text, column) => text.padEnd(widths[column])).join('   ');
  return rows.map((row) => `${line(row).trimEnd()}\n`).join('');
}

/** A name comes from the file, so its control characters must not reach the terminal. */
function groupRow({ name, tag, dim, count, measure }: GroupInfo): string[] {
  const label = name === null ? '(no name)' : name.replace(/\p{Cc}/gu, '\uFFFD');
  return [label, String(tag), String(dim), String(count), measure === undefined ? '' : shown(measure)];
}

/** The facts of a mesh, to be read by a person. */
export function infoText(info: MeshInfo): string {
  const { dim, spaceDim, measure, enclosed, groups } = info;
  const roundOff = 1e-12 * measure ** (1 / dim);
  const centroid = info.centroid.map((value) => shown(Math.abs(value) < roundOff ? 0 : value));
  const facts = [
    [
      'cells',
      `${info.cells} ${info.cellType}${info.faces === undefined ? '' : `, from ${info.faces} faces`}`,
    ],
    ['nodes', String(info.nodes)],
    ['dimension', `${dim}, in ${spaceDim}D`],
    [MEASURES[dim], shown(measure)],
    ['centroid', `(${centroid.join(', ')})`],
  ];
  if (dim === spaceDim - 1) {
    facts.push([
      `enclosed ${MEASURES[spaceDim]}`,
      enclosed === undefined ? 'none: it bounds no body' : shown(enclosed),
    ]);
  }
  if (info.components) facts.push(['components', String(info.components)]);
  if (info.reversed > 0) facts.push(['cells turned round', String(info.reversed)]);
  if (groups.length === 0) return aligned([...facts, ['groups', 'none']]);
  return `${aligned(facts)}\n${aligned([['group', 'tag', 'dim', 'count', 'measure'], ...groups.map(groupRow)])}`;
}
