import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { Mesh } from '../../src/mesh/mesh.js';
import { orientSurface } from '../../src/mesh/orient.js';
import { weld } from '../../src/mesh/weld.js';
import { box, facetsOf, joined, mapped, meshOf, patch, pointsOf, soupOf, spherePatch } from './surfaces.js';

function summary(mesh: Mesh): { nodes: number; facets: number; freeEdges: number } {
  return {
    nodes: pointsOf(mesh).length,
    facets: facetsOf(mesh).length,
    freeEdges: orientSurface(mesh).freeEdges,
  };
}

/** Moves every coordinate by its own amount, up to `amplitude`. */
function noisy(mesh: Mesh, amplitude: number): Mesh {
  return mapped(mesh, (point, node) =>
    point.map((value, axis) => value + amplitude * Math.sin((3 * node + axis) ** 2)),
  );
}

const sphere = weld(spherePatch(16, 8));
const SPHERE = { nodes: 16 * 7 + 2, facets: 2 * 16 * 7, freeEdges: 0 };

describe('weld', () => {
  test('closes the seam and the poles of a sphere, and drops the collapsed facets', () => {
    expect(summary(sphere)).toEqual(SPHERE);
  });

  test('restores a soup exactly and leaves the input alone', () => {
    const soup = soupOf(sphere);
    expect(weld(soup)).toEqual(sphere);
    expect(soup).toEqual(soupOf(sphere));
  });

  test('takes 0 and -0 for equal', () => {
    const soup = mapped(soupOf(box([0.5, 0.5, 0.5], 1)), (point, node) =>
      point.map((value) => (value === 0 && node % 2 ? -0 : value)),
    );
    expect(summary(weld(soup))).toEqual({ nodes: 8, facets: 12, freeEdges: 0 });
  });

  test('closes noisy soups at any scale and position', () => {
    const powers = (min: number, max: number) => fc.integer({ min, max }).map((power) => 10 ** power);
    fc.assert(
      fc.property(powers(-12, 12), powers(-15, -6), powers(-1, 6), (scale, noise, offset) => {
        const soup = mapped(noisy(soupOf(sphere), noise), (point) =>
          point.map((value) => scale * (value + offset)),
        );
        expect(summary(weld(soup))).toEqual(SPHERE);
      }),
      { seed: 1, numRuns: 60 },
    );
  });

  test('merges copies that round to different float32 values far from the origin', () => {
    const soup = mapped(noisy(soupOf(sphere), 4.5e-4), (point) =>
      point.map((value) => Math.fround(value + 1e4)),
    );
    expect(new Set(pointsOf(soup).map(String)).size).toBeGreaterThan(SPHERE.nodes);
    expect(summary(weld(soup))).toEqual(SPHERE);
  });

  test('drops a facet whose short edge is only noise', () => {
    const [first, second] = facetsOf(sphere)[40].map((node) => pointsOf(sphere)[node]);
    const soup = joined(soupOf(sphere), meshOf([first, second, second], [[0, 1, 2]]));
    expect(summary(weld(noisy(soup, 1e-8)))).toEqual(SPHERE);
  });

  test.each([0, 1e-12])('keeps the short edges of a needle with noise %d', (noise) => {
    const needle = mapped(sphere, ([x, y, z]) => [1e-8 * x, 1e-8 * y, z]);
    expect(summary(weld(noisy(soupOf(needle), noise)))).toEqual(SPHERE);
  });

  test.each([0, 1e-10])('keeps a tiny part beside a large one with noise %d', (noise) => {
    const soup = noisy(soupOf(joined(sphere, box([2, 0, 0], 1e-6))), noise);
    expect(summary(weld(soup))).toEqual({
      nodes: SPHERE.nodes + 8,
      facets: SPHERE.facets + 12,
      freeEdges: 0,
    });
  });

  test('keeps apart two closed bodies that nearly touch', () => {
    const pair = soupOf(joined(box([0, 0, 0], 1), box([1 + 1e-12, 0, 0], 1)));
    expect(summary(weld(pair))).toEqual({ nodes: 16, facets: 24, freeEdges: 0 });
  });

  test('keeps the width of an open ribbon', () => {
    const ribbon = soupOf(patch(10, 1, (u, v) => [u, 1e-9 * v, 0]));
    expect(summary(weld(ribbon))).toEqual({ nodes: 22, facets: 20, freeEdges: 22 });
  });

  test('leaves a real crack open', () => {
    const cracked = mapped(soupOf(sphere), (point, node) =>
      node === 100 ? point.map((value) => 1.001 * value) : point,
    );
    expect(summary(weld(cracked))).toEqual({ ...SPHERE, nodes: SPHERE.nodes + 1, freeEdges: 4 });
  });

  test('joins the segments of a curve', () => {
    expect(summary(weld(noisy(soupOf(box([3, 4], 2)), 1e-7)))).toEqual({ nodes: 4, facets: 4, freeEdges: 0 });
  });

  test('returns an empty mesh when every facet collapses', () => {
    const { cells, coordinates } = weld(soupOf(box([1, 2, 3], 0)));
    expect([cells.length, coordinates.length]).toEqual([0, 0]);
  });
});
