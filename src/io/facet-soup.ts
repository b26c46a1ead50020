import type { Mesh } from '../mesh/mesh.js';
import { weld } from '../mesh/weld.js';
import { FileError } from '../support/errors.js';
import type { FileContents } from './file-contents.js';

/** Triangles in space that need not share their nodes, joined where these coincide. */
export function weldedContents(soup: Mesh, name: string): FileContents {
  const { coordinates, cells } = weld(soup);
  if (cells.length > 0) return { points: coordinates, lists: [{ cellType: 'tri3', nodes: cells }] };
  throw new FileError(
    'malformed',
    `Every facet of '${name}' collapses to a line or a point. Export it with more digits, or nearer the origin.`,
  );
}
