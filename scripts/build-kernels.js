// Compiles src/kernels/assembly to WebAssembly and embeds the result in a TypeScript module,
// so that loading the kernels needs neither a file system nor a bundler plug-in.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { Node, NodeKind } from 'assemblyscript';
import asc from 'assemblyscript/asc';

const flags = [
  // --debug only keeps the names of the functions, for profiles.
  ...['-O3', '--debug', '--runtime', 'stub', '--noAssert'],
  ...['--importMemory', '--sharedMemory', '--initialMemory', '1', '--maximumMemory', '65536'],
];

/** The linter cannot parse decorators on functions, so the sources spell `@inline` as a comment. */
function readFile(name, directory) {
  try {
    return readFileSync(resolve(directory, name), 'utf8').replace(/^\/\/ @inline$/gm, '@inline');
  } catch {
    return null; // The compiler probes for files that need not exist.
  }
}

/**
 * Rewrites `for (start; test; step) body` as `start; if (test) do { body; step } while (test)`.
 * V8 keeps invariant values in registers only in loops that test at the bottom; in the others it computes
 * them again on every pass, which halves the speed of the kernels.
 */
function rotateLoops(statement) {
  switch (statement?.kind) {
    case NodeKind.Continue:
      throw new Error('A kernel may not use `continue`: it would skip the step of a rotated loop.');
    case NodeKind.FunctionDeclaration:
      return Object.assign(statement, { body: rotateLoops(statement.body) });
    case NodeKind.Block:
      return Object.assign(statement, { statements: statement.statements.map(rotateLoops) });
    case NodeKind.If:
      return Object.assign(statement, {
        ifTrue: rotateLoops(statement.ifTrue),
        ifFalse: rotateLoops(statement.ifFalse),
      });
    case NodeKind.For: {
      const { initializer, condition, incrementor, body, range } = statement;
      const block = (...parts) => Node.createBlockStatement(parts.filter(Boolean), range);
      const pass = block(rotateLoops(body), incrementor && Node.createExpressionStatement(incrementor));
      return block(
        initializer,
        Node.createIfStatement(condition, Node.createDoStatement(pass, condition, range), null, range),
      );
    }
    default:
      return statement;
  }
}

const transform = {
  afterParse({ sources }) {
    for (const source of sources)
      if (!source.isLibrary) source.statements = source.statements.map(rotateLoops);
  },
};

async function compile(features) {
  let binary;
  const { error } = await asc.main(
    ['src/kernels/assembly/index.ts', '--outFile', 'kernels.wasm', '--enable', features, ...flags],
    {
      stderr: process.stderr,
      transforms: [{ ...transform }],
      readFile,
      writeFile: (_name, contents) => {
        binary = contents;
      },
    },
  );
  if (error) throw error;
  return Buffer.from(binary);
}

const binary = await compile('simd,threads');
const fused = await compile('simd,threads,relaxed-simd');

mkdirSync('src/kernels/generated', { recursive: true });
const names = WebAssembly.Module.exports(new WebAssembly.Module(binary))
  .filter(({ kind }) => kind === 'function')
  .map(({ name }) => `'${name}'`);
writeFileSync(
  'src/kernels/generated/binary.ts',
  `export type KernelName = ${names.join(' | ')};\n` +
    `export const kernelsBase64: string = '${binary.toString('base64')}';\n` +
    `export const fusedKernelsBase64: string = '${fused.toString('base64')}';\n`,
);
