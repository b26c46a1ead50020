// Joins the modules behind each entry point into a few files, which Node loads several times as fast as two hundred.
import { readFileSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

const { exports: entries, bin } = JSON.parse(readFileSync('package.json', 'utf8'));
const outputs = [...Object.values(entries).flatMap((entry) => entry.default ?? []), ...Object.values(bin)];

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: outputs.map((path) => path.replace(/^(\.\/)?dist\//, '').replace(/\.js$/, '.ts')),
  outdir: 'dist',
  outbase: '.',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  packages: 'external',
  external: ['#load-ml-matrix'],
  logLevel: 'warning',
});
