import { mkdtemp, readdir, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { plotSeries } from 'immersa/plot';
import { expect, onTestFinished, test } from 'vitest';
import { failure, select, textsOf } from './pictures.js';

const titled = (title) => plotSeries({ time: [0, 1], drag: [1, 2] }, { title });

test('titles and labels stay text', () => {
  const typed = '</text><script>a & "b"</script>]]>&amp;';
  const figure = plotSeries(
    { t: [0], [typed]: [1], other: [2] },
    { title: typed, xLabel: typed, yLabel: 'a\0\ud800\u00a0b' },
  );
  expect(select(figure, 'script')).toEqual([]);
  expect(textsOf(figure).filter((text) => text === typed)).toHaveLength(3);
  expect(textsOf(figure)).toContain('a\ufffd\ufffd\u00a0b');
  // The rasteriser parses strictly.
  return expect(figure.png({ scale: 0.5 })).resolves.toBeInstanceOf(Uint8Array);
});

test('the PNG has glyphs of its own for Latin, Greek and powers', async () => {
  const pictures = await Promise.all(
    ['', 'a', 'b', 'μ', 'ω', '⁻', '⁸'].map((title) => titled(`x${title}`).png({ scale: 1 })),
  );
  expect(new Set(pictures.map((bytes) => Buffer.from(bytes).toString('base64'))).size).toBe(pictures.length);
});

test('save goes by the extension, and leaves nothing behind when it fails', async () => {
  const folder = await mkdtemp(join(tmpdir(), 'immersa-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  const figure = titled('Drag');
  await figure.save(join(folder, 'drag.svg'));
  await figure.save(join(folder, 'drag.PNG'), { scale: 2 });
  expect(await readFile(join(folder, 'drag.svg'), 'utf8')).toBe(figure.svg);
  const png = await readFile(join(folder, 'drag.PNG'));
  expect([png.toString('latin1', 1, 4), png.readUInt32BE(16), png.readUInt32BE(20)]).toEqual([
    'PNG',
    960,
    720,
  ]);
  await expect(figure.save(join(folder, 'drag.pdf'))).rejects.toEqual(
    failure('unsupported-format', /\.svg or \.png/),
  );
  await expect(figure.save(join(folder, 'none', 'drag.svg'))).rejects.toEqual(
    failure('unwritable', /directory/),
  );
  await expect(figure.save(join(folder, 'huge.png'), { scale: 300 })).rejects.toEqual(
    failure('too-large', /pixels/),
  );
  await expect(figure.png({ scale: 1e-4 })).rejects.toEqual(failure('invalid-value', /scale/));
  expect((await readdir(folder)).sort()).toEqual(['drag.PNG', 'drag.svg']);
});
