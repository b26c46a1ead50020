import type { GridSpace } from '../fem/grid-space.js';
import { Probe } from '../fem/probe.js';
import { type Covering, extension } from './covering.js';
import { levelFor, middleOfCut, volumeBelow } from './cube-cut.js';
import { Front } from './front.js';
import type { InterfacePoints } from './interface-points.js';
import { Subcells } from './subcells.js';
import type { Tracking } from './tracking.js';

/** A box with less than this share of either fluid has none of it. */
const TRACE = 1e-9;

/** One with less than this gives no point of the interface, unless the next box is wholly of the other fluid. */
const SLIVER = 0.02;

/** The most of a box that one sweep may carry. Under a half, the fractions stay between 0 and 1. */
const COURANT = 0.45;

const around = new Float64Array(27);

/** Fills `around` with the fractions of a box and its neighbours. */
function gather(boxes: Subcells, fractions: Float64Array, box: number): void {
  for (let at = 0; at < 3 ** boxes.dim; at++) {
    let other = box;
    for (let axis = 0, rest = at; axis < boxes.dim; axis++, rest = (rest / 3) | 0)
      other = boxes.beside(other, axis, (rest % 3) - 1);
    around[at] = fractions[other];
  }
}

/**
 * The normal out of the liquid, in the coordinates of a box, from `around`. The slopes of the columns along its largest
 * component are exact for a plane, unless that leaves them by their ends; then Youngs's differences give the steeper slope.
 */
function normalAround(dim: number): number[] {
  const [youngs, columns] = [0, 1].map(() => Array<number>(dim).fill(0));
  const stepsOf = (at: number, axis: number): number => (((at / 3 ** axis) | 0) % 3) - 1;
  for (let at = 0; at < 3 ** dim; at++) {
    let weight = around[at];
    for (let axis = 0; axis < dim; axis++) if (stepsOf(at, axis) === 0) weight *= 2;
    for (let axis = 0; axis < dim; axis++) youngs[axis] -= stepsOf(at, axis) * weight;
  }
  const sizes = youngs.map(Math.abs);
  const up = sizes.indexOf(Math.max(...sizes));
  if (sizes[up] === 0) return youngs.with(0, 1);
  for (let at = 0; at < 3 ** dim; at++)
    for (let axis = 0; axis < dim; axis++)
      if (axis !== up && (dim === 2 || stepsOf(at, 3 - axis - up) === 0))
        columns[axis] -= (stepsOf(at, axis) * around[at]) / 2;
  columns[up] = Math.sign(youngs[up]);
  const tilt = (normal: number[]): number =>
    normal.reduce((sum, entry) => sum + Math.abs(entry / normal[up]), 0);
  return dim === 2 || tilt(youngs) < 2 || tilt(columns) > tilt(youngs) ? columns : youngs;
}

/** The share of liquid in the slab of a box that leaves through its upper side, or its lower one for a negative `width`. */
function slabShare(
  boxes: Subcells,
  fractions: Float64Array,
  box: number,
  axis: number,
  width: number,
): number {
  const fraction = fractions[box];
  if (fraction < TRACE || fraction > 1 - TRACE) return fraction;
  gather(boxes, fractions, box);
  const normal = normalAround(boxes.dim);
  const alpha = levelFor(normal, boxes.dim, fraction) - (width > 0 ? (1 - width) * normal[axis] : 0);
  normal[axis] *= Math.abs(width);
  return volumeBelow(normal, boxes.dim, alpha);
}

/**
 * For each box, the mean velocity through its lower side along an axis, and then its upper one. On the boundary Gauss's rule
 * makes it exact, so that as much comes in as goes out.
 */
function sideVelocities(boxes: Subcells, velocity: Float64Array, axis: number): Float64Array {
  const { dim, count, space } = boxes;
  const [probe, first] = [new Probe(space), axis * space.velocityCount];
  const sides = new Float64Array(2 * count);
  for (let box = 0; box < count; box++) {
    for (let corner = 0; corner < 1 << dim; corner++) {
      const side = (corner >> axis) & 1;
      let rate = velocity[first + boxes.nodeAt(box, corner)];
      if (boxes.beside(box, axis, 2 * side - 1) === box) {
        const shares = boxes.counts.map((_, k) => 0.5 + (((corner >> k) & 1) - 0.5) / Math.sqrt(3));
        probe.moveTo(boxes.pointIn(box, shares.with(axis, side)));
        rate = probe.valueOf(velocity, first);
      }
      sides[2 * box + side] += rate / (1 << (dim - 1));
    }
  }
  return sides;
}

/**
 * One sweep of Weymouth and Yue. The boxes that were `wet` at the start of the step make up for the compression along this axis.
 * `gone` gains the liquid that leaves the mesh, as a share of each box.
 */
function sweep(
  boxes: Subcells,
  fractions: Float64Array,
  wet: Float64Array,
  axis: number,
  sides: Float64Array,
  dt: number,
  gone: Float64Array,
): Float64Array {
  const next = fractions.slice();
  for (let box = 0; box < boxes.count; box++) {
    const width = boxes.widthAlong(box, axis);
    for (let side = 0; side < 2; side++) {
      const step = 2 * side - 1;
      const leaving = step * sides[2 * box + side] * dt;
      const other = boxes.beside(box, axis, step);
      next[box] += (wet[box] * leaving) / width;
      // What comes through the boundary is like what is there.
      if (leaving <= 0 && other !== box) continue;
      const liquid =
        leaving *
        (leaving > 0 ? slabShare(boxes, fractions, box, axis, (step * leaving) / width) : fractions[box]);
      next[box] -= liquid / width;
      if (other === box) gone[box] += liquid / width;
      else next[other] += liquid / boxes.widthAlong(other, axis);
    }
  }
  return next;
}

function advected(
  boxes: Subcells,
  start: Float64Array,
  velocity: Float64Array,
  dt: number,
): Record<'field' | 'gone', Float64Array> {
  const gone = new Float64Array(boxes.count);
  const sides = boxes.counts.map((_, axis) => sideVelocities(boxes, velocity, axis));
  const crossing = Math.max(
    ...sides.map((own, axis) =>
      own.reduce((most, rate, at) => Math.max(most, Math.abs(rate) / boxes.widthAlong(at >> 1, axis)), 0),
    ),
  );
  // In pairs, the second with the axes in the opposite order.
  const steps = 2 * Math.max(1, Math.ceil((crossing * dt) / COURANT / 2));
  let fractions = start;
  for (let step = 0; step < steps; step++) {
    const wet = fractions.map((fraction) => Number(fraction > 0.5));
    for (const turn of sides.keys()) {
      const axis = step % 2 ? boxes.dim - 1 - turn : turn;
      fractions = sweep(boxes, fractions, wet, axis, sides[axis], dt / steps, gone);
    }
    fractions = fractions.map((fraction) => (fraction < TRACE ? 0 : fraction > 1 - TRACE ? 1 : fraction));
  }
  return { field: fractions, gone };
}

/** The middle of the plane in each open box. Drops and bubbles that fill less than half of one are carried along, and show the flow nothing. */
function frontOf(covering: Covering, boxes: Subcells, fractions: Float64Array, open: Float64Array): Front {
  const { dim, space } = boxes;
  const points: InterfacePoints = { cells: [], places: [], normals: [] };
  const sides = new Float64Array(space.velocityCount);
  for (let box = 0; box < boxes.count; box++) {
    const fraction = fractions[box];
    for (let corner = 0; corner < 1 << dim; corner++) sides[boxes.nodeAt(box, corner)] += fraction - 0.5;
    if (open[box] === 0 || fraction < SLIVER) continue;
    let shown = fraction <= 1 - SLIVER;
    for (let side = 0; side < 2 * dim; side++)
      shown ||= fractions[boxes.beside(box, side >> 1, 2 * (side & 1) - 1)] < SLIVER;
    if (!shown) continue;
    gather(boxes, fractions, box);
    const nearby = around.subarray(0, 3 ** dim);
    if (Math.max(...nearby) < 0.5 || Math.min(...nearby) > 0.5) continue;
    const normal = normalAround(dim);
    const middle = middleOfCut(normal, dim, levelFor(normal, dim, Math.min(fraction, 1 - 1e-4)));
    if (!middle) continue;
    const inward = normal.map((entry, axis) => -entry / boxes.widthAlong(box, axis));
    points.cells.push(boxes.cellOf(box));
    points.places.push(...boxes.pointIn(box, middle));
    points.normals.push(...inward.map((entry) => entry / Math.hypot(...inward)));
  }
  return new Front(covering, points, sides);
}

const volumeOf = (fractions: Float64Array, open: Float64Array): number =>
  fractions.reduce((sum, fraction, box) => sum + fraction * open[box], 0);

/** The velocity is only weakly free of divergence. What that gains or loses is given back to the boxes on the interface. */
function restoreVolume(fractions: Float64Array, open: Float64Array, target: number): void {
  const room = volumeOf(
    fractions.map((fraction) => fraction * (1 - fraction)),
    open,
  );
  const factor = Math.max(-1, Math.min(1, (target - volumeOf(fractions, open)) / room || 0));
  for (let box = 0; box < fractions.length; box++)
    fractions[box] += factor * fractions[box] * (1 - fractions[box]);
}

/**
 * A geometric volume of fluid, on boxes half as wide as the cells. It keeps the share of liquid in the part of each that is
 * outside the bodies. A covered box holds no fluid, and takes the share of its neighbours only to give those their planes.
 */
export const volumeOfFluid: Tracking = {
  start(covering, { distances }) {
    const boxes = new Subcells(covering.graph.space as GridSpace);
    const { dim } = boxes;
    const probe = new Probe(boxes.space);
    const field = new Float64Array(boxes.count).map((_, box) => {
      probe.moveTo(boxes.pointIn(box, [0.5, 0.5, 0.5]));
      const distance = probe.valueOf(distances);
      if (Math.abs(distance) > 1) return Number(distance > 0);
      const normal = Array<number>(dim).fill(0);
      for (let corner = 0; corner < 1 << dim; corner++)
        for (let axis = 0; axis < dim; axis++)
          normal[axis] +=
            ((1 - 2 * ((corner >> axis) & 1)) * distances[boxes.nodeAt(box, corner)]) / (1 << (dim - 1));
      if (!normal.some(Boolean)) return Number(distance > 0);
      return volumeBelow(
        normal,
        dim,
        normal.reduce((sum, entry) => sum + entry / 2, distance),
      );
    });
    const open = boxes.openVolumes(covering);
    return { field, front: frontOf(covering, boxes, field, open), volume: volumeOf(field, open) };
  },

  advance(covering, last, { velocity, dt }) {
    const boxes = new Subcells(covering.graph.space as GridSpace);
    const open = boxes.openVolumes(covering);
    const { field, gone } = advected(boxes, last.field, velocity, dt);
    extension(
      Uint8Array.from(open, (volume) => Number(volume === 0)),
      (box, visit) => {
        for (let side = 0; side < 2 * boxes.dim; side++)
          visit(boxes.beside(box, side >> 1, 2 * (side & 1) - 1), 1);
      },
    )(field);
    const volume = gone.reduce(
      (rest, share, box) => rest - (share * boxes.space.volumeOf(boxes.cellOf(box))) / 2 ** boxes.dim,
      last.volume,
    );
    restoreVolume(field, open, volume);
    return { field, front: frontOf(covering, boxes, field, open), volume };
  },
};
