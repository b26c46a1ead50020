import { basename, extname } from 'node:path';
import { ownsCell, ownsPoint, waitForRanks } from '../fem/part.js';
import { measureFacets } from '../geometry/facets.js';
import { type Flow, fieldsOf } from '../problems/flow.js';
import type { FlowFields } from '../problems/flow-fields.js';
import { range } from '../support/index-lists.js';
import { invalid } from '../support/validate.js';
import { gridOfFlow } from './flow-grid.js';
import { gridOfCells } from './vtk-subset.js';
import { encodePvtu, encodeVtu } from './vtk-xml.js';
import { outputPath, writeAtomically } from './write-file.js';

/** Readers choose a format by the extension, so they would misread a VTU file under that of another. */
export function checkVtuName(role: string, name: string): void {
  if (/^\.(?!p?vtu$)[a-z]/i.test(extname(name)))
    throw invalid(role, "a path that ends in '.vtu' or '.pvtu'", name);
}

export async function writeVtu(path: string | URL, flow: Flow): Promise<void> {
  const name = outputPath('writeVtu', path);
  checkVtuName('The first argument of writeVtu', name);
  const fields = fieldsOf(flow);
  const write = (): Promise<void> => writeFields(name, fields);
  await (fields.space.part?.ranks.together('writeVtu', write) ?? write());
}

/** Ranks that are `apart` do not wait for one another, since they may not all come. */
export async function writeFields(name: string, fields: FlowFields, apart = false): Promise<void> {
  if (fields.space.part || /\.pvtu$/i.test(name)) await writePieces(name, fields, apart);
  else await writeAtomically(name, encodeVtu(gridOfFlow(fields)));
}

/** Each rank writes its own cells, and the facets of bodies in them. The index comes once they all have. */
async function writePieces(name: string, fields: FlowFields, apart: boolean): Promise<void> {
  const { space, bodies } = fields;
  const { rank, size } = space.part?.ranks ?? { rank: 0, size: 1 };
  const stem = name.replace(/\.p?vtu$/i, '');
  const ofFacets = bodies.flatMap(({ surface }) => {
    const { centroids, areas } = measureFacets(surface.mesh);
    return Array.from(areas, (_, facet) => ownsPoint(space, centroids.subarray(space.dim * facet)));
  });
  const grid = gridOfCells(gridOfFlow(fields), (cell) =>
    cell < space.cellCount ? ownsCell(space, cell) : (ofFacets[cell - space.cellCount] ?? true),
  );
  const pieces = Array.from(range(size), (piece) => `${stem}_${piece}.vtu`);
  await writeAtomically(pieces[rank], encodeVtu(grid));
  if (!apart) waitForRanks(space);
  if (rank === 0)
    await writeAtomically(
      /\.pvtu$/i.test(name) ? name : `${stem}.pvtu`,
      encodePvtu(
        grid,
        pieces.map((piece) => basename(piece)),
      ),
    );
  if (!apart) waitForRanks(space);
}
