import { existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { directory, sample, written } from '../io/files.js';
import { immersa, wordsOf } from './immersa.js';

const QUICK = wordsOf('mobility disk --sweep 2,8,3 --cell-size 0.5');

function records(path) {
  const [headings, ...rows] = readFileSync(path, 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => line.split(','));
  return rows.map((row) => Object.fromEntries(headings.map((heading, column) => [heading, row[column]])));
}

test("a disk above a wall has Jeffrey and Onishi's resistances, within the estimate", async () => {
  const csv = join(directory, 'wall.csv');
  const { status, stdout } = await immersa([
    ...wordsOf('mobility disk --sweep 1.5,6,3 --temperature 300 --csv'),
    csv,
  ]);
  expect(status).toBe(0);
  const rows = records(csv);
  expect(rows.map(({ height }) => height)).toEqual(['1.5', '3', '6']);
  for (const row of rows) {
    const alpha = Math.acosh(row.height);
    const exact = {
      R_Fx_Ux: 1 / alpha,
      R_Fy_Uy: 1 / (alpha - Math.tanh(alpha)),
      R_Tz_Wz: 1 / Math.tanh(alpha),
      M_Ux_Fx: alpha / (4 * Math.PI) ** 2,
    };
    expect(Number(row.errorEstimate)).toBeLessThan(1e-3);
    for (const [key, value] of Object.entries(exact))
      expect(Math.abs(row[key] / (4 * Math.PI * value) - 1), key).toBeLessThan(2 * row.errorEstimate + 1e-4);
    expect(row.D_rotational / row.M_Wz_Tz / 4.141947e-21).toBeCloseTo(1, 9);
  }
  expect(stdout).toMatch(/^height +Ux\/Fx +Uy\/Fy +Ωz\/Tz .* error\n1.5000 +0.07658\d .*e-\d$/m);
});

test('a sweep down a slit is symmetric, under one bar', async () => {
  const { stdout, stderr } = await immersa('mobility disk --slit 6 --sweep 4,2,2 --cell-size 0.4 --json', {
    isTTY: true,
  });
  const [upper, lower] = JSON.parse(stdout).sweep;
  expect([upper.bodies[0].position, lower.height]).toEqual([[0, 4], 2]);
  expect(upper.mobility[0][2] / lower.mobility[0][2]).toBeCloseTo(-1, 2);
  expect(stderr.split('[?25l')).toHaveLength(2);
  expect(stderr).toMatch(/100%.*height 2 of 2/);
});

test("the shape's name is text in the plot, and is not in the CSV", async () => {
  const shape = written('=<b>&ring.msh', readFileSync(sample('ring-line3-22.msh')));
  const [csv, plot] = ['ring.csv', 'ring.SVG'].map((name) => join(directory, name));
  await immersa([...QUICK.with(1, shape), '--csv', csv, '--plot', plot]);
  expect(readFileSync(plot, 'utf8')).toContain('=&lt;b&gt;&amp;ring.msh above a wall');
  expect(readFileSync(plot, 'utf8').match(/class="curve"/g)).toHaveLength(3);
  expect(readFileSync(csv, 'utf8')).toMatch(/^[\w,]+\n([-+\d.e]+,,[-+\d.e,]+\n){3}$/);
});

test('an interruption keeps the rows that are finished', async () => {
  const [csv, plot] = ['cut.csv', 'cut.png'].map((name) => join(directory, name));
  const signal = {
    get aborted() {
      return existsSync(csv);
    },
  };
  const { status, stdout, stderr } = await immersa([...QUICK, '--csv', csv, '--plot', plot, '--json'], {
    signal,
  });
  expect([status, stderr]).toEqual([130, 'warning: The sweep ended after 1 of 3 heights.\nInterrupted.\n']);
  expect(records(csv).map((row) => Number(row.M_Ux_Fx))).toEqual(
    JSON.parse(stdout).sweep.map((row) => row.mobility[0][0]),
  );
  expect(readFileSync(plot).toString('latin1', 1, 4)).toBe('PNG');
});

test('so does an error, as when the directory of the CSV goes away', async () => {
  const folder = join(directory, 'fleeting');
  const csv = join(folder, 'a.csv');
  mkdirSync(folder);
  const signal = {
    get aborted() {
      if (existsSync(csv)) rmSync(folder, { recursive: true });
      return false;
    },
  };
  const { status, stdout, stderr } = await immersa([...QUICK, '--csv', csv], { signal });
  expect(status).toBe(1);
  expect(stderr).toMatch(/after 2 of 3 heights.\nerror: Cannot write/);
  expect(stdout.match(/^\d\S+/gm)).toEqual(['2.0000', '4.0000']);
});
