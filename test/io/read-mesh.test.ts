import { execFileSync } from 'node:child_process';
import { readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MAX_MESH_FILE_BYTES } from '../../src/io/read-file.js';
import { readMesh } from '../../src/io/read-mesh.js';
import { parseStl } from '../../src/io/stl.js';
import { closedSurface, orientSurface } from '../../src/mesh/orient.js';
import { weld } from '../../src/mesh/weld.js';
import { FileError, GeometryError } from '../../src/support/errors.js';
import { integrals, refusal } from '../mesh/surfaces.js';
import { directory, sample, written } from './files.js';

describe('readMesh', () => {
  test('reads an open surface, which then bounds no body', async () => {
    const mesh = await readMesh(sample('refuse-open.stl'));
    expect(mesh.cells.length / 3).toBe(153);
    expect(() => closedSurface(mesh)).toThrow(refusal('open-surface', /3 free edges/));
  });

  test('takes paths, URLs as strings and upper-case extensions', async () => {
    const url = pathToFileURL(sample('ellipsoid-binary.stl'));
    const mesh = await readMesh(url);
    expect(await readMesh(url.href)).toEqual(mesh);
    expect(await readMesh(written('Teil ü (2).STL', readFileSync(url)))).toEqual(mesh);
  });

  const collapsed = Buffer.alloc(134).fill(1, 80, 81);
  test.each<[unknown, string, RegExp]>([
    [sample('refuse-truncated.stl'), 'truncated', /refuse-truncated.stl' is truncated/],
    [join(directory, 'absent.stl'), 'unreadable', /absent.stl': there is no such file/],
    [directory, 'unreadable', /is a directory/],
    ['nul\0.stl', 'unreadable', /Check the path/],
    [new URL('data:,solid'), 'unreadable', /not a local file/],
    [written('part.ply', 'ply'), 'unsupported-format', /part.ply'.*\.msh.*\.stl/],
    [written('empty.stl', ''), 'truncated', /empty.stl' is empty/],
    [written('point.stl', collapsed), 'malformed', /point.stl' collapses/],
    [undefined, 'invalid-value', /a path or a file URL/],
  ])('names the cause of a failure: %#', async (path, code, message) => {
    await expect(readMesh(path as string)).rejects.toEqual(refusal(code, message));
  });

  test('refuses a file past the size limit', async () => {
    const path = written('huge.stl', '');
    truncateSync(path, MAX_MESH_FILE_BYTES + 1);
    await expect(readMesh(path)).rejects.toEqual(refusal('too-large', /huge.stl'.*limit.*256 MiB/));
  });

  test.each(['ellipsoid-ascii.stl', 'ellipsoid-solid-header.stl'])(
    'gives a body or a named error for a damaged %s',
    async (name) => {
      const original = readFileSync(sample(name));
      const position = fc.oneof(fc.nat(200), fc.nat(original.length));
      const insert = fc.oneof(
        fc.uint8Array({ maxLength: 4 }),
        fc
          .constantFrom('9', '-', 'e38', ',', '\n', 'nan', 'endsolid', 'vertex')
          .map((word) => Buffer.from(word)),
      );
      const removal = fc.constantFrom(undefined, undefined, undefined, 0, 1, 50, original.length);
      const outcomes = new Set<string>();
      await fc.assert(
        fc.asyncProperty(
          fc.array(fc.tuple(position, insert, removal), { minLength: 1, maxLength: 3 }),
          async (edits) => {
            let bytes = original;
            for (const [start, added, removed = added.length] of edits) {
              bytes = Buffer.concat([bytes.subarray(0, start), added, bytes.subarray(start + removed)]);
            }
            const outcome = await readMesh(written('damaged.stl', bytes))
              .then(closedSurface)
              .catch((error: Error) => error);
            outcomes.add(outcome.constructor.name);
            if (!(outcome instanceof Error)) expect(integrals(outcome).volume).toBeGreaterThan(0);
            else if (outcome instanceof FileError) expect(outcome.message).toContain('damaged.stl');
            else expect(outcome).toBeInstanceOf(GeometryError);
          },
        ),
        { seed: 3, numRuns: 300 },
      );
      expect([...outcomes].sort()).toEqual(['FileError', 'GeometryError', 'Object']);
    },
  );
});

describe('the propeller', () => {
  const shipped = new URL('../../meshes/propeller.stl', import.meta.url);

  test('is one closed, outward body centred on the origin', () => {
    const surface = orientSurface(weld(parseStl(readFileSync(shipped), 'propeller.stl')));
    expect(surface).toMatchObject({ closed: true, components: 1, reversed: 0, fault: undefined });
    expect(surface.mesh.cells.length / 3).toBe(2880);
    expect(Math.hypot(...integrals(surface.mesh).centroid)).toBeLessThan(1e-6);
  });

  test('is what its script writes', async () => {
    const path = join(directory, 'propeller.stl');
    execFileSync(process.execPath, [
      fileURLToPath(new URL('../../scripts/make-propeller.js', import.meta.url)),
      path,
    ]);
    expect(await readMesh(path)).toEqual(await readMesh(shipped));
  });
});
