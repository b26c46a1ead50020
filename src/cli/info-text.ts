import type { GroupInfo, MeshInfo } from '../io/mesh-info.js';
import type { PointsInfo, PosesInfo, Spread } from '../io/point-info.js';
import { aligned } from './aligned.js';

const DIGITS = 7;
const MEASURES = ['', 'length', 'area', 'volume'];

const shown = (value: number): string => String(Number(value.toPrecision(DIGITS)));

/** Coordinates that are round-off beside `size` are shown as 0. */
function shownPoint(point: readonly number[], size: number): string {
  return `(${point.map((value) => shown(Math.abs(value) < 1e-12 * size ? 0 : value)).join(', ')})`;
}

/** A name comes from the file, so its control characters must not reach the terminal. */
function groupRow({ name, tag, dim, count, measure }: GroupInfo): string[] {
  const label = name === null ? '(no name)' : name.replace(/\p{Cc}/gu, '\uFFFD');
  return [label, String(tag), String(dim), String(count), measure === undefined ? '' : shown(measure)];
}

/** The facts of a mesh, to be read by a person. */
export function infoText(info: MeshInfo): string {
  const { dim, spaceDim, measure, enclosed, groups } = info;
  const facts = [
    [
      'cells',
      `${info.cells} ${info.cellType}${info.faces === undefined ? '' : `, from ${info.faces} faces`}`,
    ],
    ['nodes', String(info.nodes)],
    ['dimension', `${dim}, in ${spaceDim}D`],
    [MEASURES[dim], shown(measure)],
    ['centroid', shownPoint(info.centroid, measure ** (1 / dim))],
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

function spreadRows({ centroid, bounds: { min, max } }: Spread): string[][] {
  const size = Math.max(...max.map((high, axis) => high - min[axis]));
  return [
    ['centroid', shownPoint(centroid, size)],
    ['bounds', `${shownPoint(min, size)} to ${shownPoint(max, size)}`],
  ];
}

export function pointsText(info: PointsInfo): string {
  const { points, spaceDim, radii } = info;
  const range = radii ? [...new Set([radii.min, radii.max].map(shown))].join(' to ') : 'not given';
  return aligned([['points', `${points}, in ${spaceDim}D`], ...spreadRows(info), ['radius', range]]);
}

export function posesText(info: PosesInfo): string {
  return aligned([['bodies', String(info.bodies)], ...spreadRows(info)]);
}
