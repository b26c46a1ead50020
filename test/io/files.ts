import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';
import { meshInfo } from '../../src/io/mesh-info.js';
import { readMeshFile } from '../../src/io/read-mesh.js';

export const sample = (name) => fileURLToPath(new URL(`../fixtures/meshes/${name}`, import.meta.url));
export const sampleText = (name) => readFileSync(sample(name), 'utf8');
export const expected = JSON.parse(sampleText('expected.json'));

export const directory = mkdtempSync(join(tmpdir(), 'immersa-'));
afterAll(() => rmSync(directory, { recursive: true }));

export function written(name, content) {
  writeFileSync(join(directory, name), content);
  return join(directory, name);
}

export const infoOf = async (path, options) => meshInfo(await readMeshFile(path, options));
