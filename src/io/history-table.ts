import { AXIS_NAMES } from '../mesh/grid.js';
import { bodyState } from '../solid/moving-body.js';
import { MOTION_QUANTITIES, widthOf } from '../thermal/trajectory.js';
import type { LogFormat } from './step-log.js';

/** The columns of one quantity of a body, which has `width` components. */
function columnsOf(body: number, quantity: string, width: number): string[] {
  const name = `body${body}_${quantity}`;
  if (width === 1) return [name];
  return (width === 4 ? ['w', ...AXIS_NAMES] : AXIS_NAMES.slice(0, width)).map((axis) => `${name}_${axis}`);
}

export function motionColumns(body: number, dim: number): string[] {
  return MOTION_QUANTITIES.flatMap((quantity) => columnsOf(body, quantity, widthOf(quantity, dim)));
}

/** The CSV history of a simulation. */
export function historyFormat(
  dim: number,
  bodyCount: number,
  thermal: boolean,
  scalars: readonly string[] = [],
  phases = false,
): LogFormat {
  const ofBodies = Array.from({ length: bodyCount }, (_, body) => [
    ...motionColumns(body, dim),
    ...columnsOf(body, 'hydrodynamicForce', dim),
    ...columnsOf(body, 'hydrodynamicTorque', widthOf('angularVelocity', dim)),
    ...columnsOf(body, 'power', 1),
  ]);
  const ofScalars = scalars.flatMap((name) => [
    `${name}_total`,
    ...ofBodies.map((_, body) => `body${body}_${name}_flux`),
  ]);
  const ofRun = ['step', 'time', 'dt', 'iterations', 'courant', 'kineticEnergy'];
  return {
    header: [
      ...ofRun,
      ...(thermal ? ['rejections'] : []),
      ...ofBodies.flat(),
      ...ofScalars,
      ...(phases ? ['liquidVolume', 'interfaceArea'] : []),
    ].join(','),
    lines: 1,
    stepPattern: /^(\d+),/,
    shows: (row, { time, bodies }) =>
      Number(row.split(',')[1]) === time &&
      bodies.every((body) => {
        const state = bodyState(body, body.motion);
        return row.includes(`,${MOTION_QUANTITIES.map((quantity) => state[quantity])},`);
      }),
    record(state) {
      const { step, time, dt, report, courant, kineticEnergy, rejections, bodies } = state;
      let row = `${step},${time},${dt},${report.iterations},${courant},${kineticEnergy}`;
      if (thermal) row += `,${rejections}`;
      // An array turns into its entries with commas between.
      for (const body of bodies) {
        for (const quantity of MOTION_QUANTITIES) row += `,${body[quantity]}`;
        row += `,${body.hydrodynamicForce},${body.hydrodynamicTorque},${body.power}`;
      }
      for (const name of scalars) {
        const { total, bodyFluxes } = state.scalar(name);
        row += `,${[total, ...bodyFluxes]}`;
      }
      if (phases) row += `,${state.phases.liquid.volume},${state.phases.area}`;
      return `${row}\n`;
    },
  };
}
