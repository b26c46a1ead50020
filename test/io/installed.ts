import { copyFileSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { directory } from './files.js';

const root = fileURLToPath(new URL('../..', import.meta.url));

/**
 * Bundles an entry point, such as `src/index`, into a package that scripts in `directory` import as `immersa`, and
 * gives its path. Any others go beside it. A process loads that in a tenth of the time that tsx takes to load the source.
 */
export async function installed(entry, ...others) {
  const home = join(directory, 'node_modules', 'immersa');
  mkdirSync(join(home, 'src', 'linalg'), { recursive: true });
  for (const file of ['package.json', 'src/linalg/load-ml-matrix.cjs'])
    copyFileSync(join(root, file), join(home, file));
  symlinkSync(join(root, 'node_modules'), join(home, 'node_modules'), 'junction');
  await build({
    absWorkingDir: root,
    entryPoints: [entry, ...others].map((name) => `${name}.ts`),
    outdir: join(home, 'dist'),
    outbase: '.',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
    external: ['#load-ml-matrix'],
  });
  return join(home, 'dist', `${entry}.js`);
}
