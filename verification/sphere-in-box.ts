import {
  box,
  ellipsoid,
  gridMesh,
  mobility,
  type RigidBodyOptions,
  rigidBody,
  solveStokes,
  sphere,
} from 'immersa';
import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { sphereInBox, worstCoefficients } from '../bench/support/peer-problems.js';
import {
  above,
  absolute,
  atMost,
  type Check,
  type Findings,
  relative,
  table,
  type VerifyOptions,
} from './support/checks.js';

export const description =
  'Resistance and mobility of a sphere and an ellipsoid in the no-slip cube [−4, 4]³';

const cube = box({ min: [-4, -4, -4], max: [4, 4, 4] });
const rtol = 1e-8;
/** The tolerance bounds the residual; the error of a force may be somewhat larger. */
const SOLVER_ACCURACY = 100 * rtol;

/** Entry (i, j) over √(RᵢᵢRⱼⱼ), which gives forces and torques one scale. */
function scaledBy(resistance: Matrix, matrix: Matrix): Matrix {
  const scales = resistance.diag().map(Math.sqrt);
  return matrix.clone().divRowVector(scales).divColumnVector(scales);
}

/** In the Frobenius norm. */
function agreement(quantity: string, difference: Matrix, source: string): Check {
  const value = difference.norm('frobenius');
  return absolute({ quantity, value, reference: 0, tolerance: SOLVER_ACCURACY, source });
}

function* symmetricAndDefinite(name: string, resistance: Matrix): Generator<Check> {
  const scaled = scaledBy(resistance, resistance);
  yield agreement(`${name}: scaled R − Rᵀ`, Matrix.sub(scaled, scaled.transpose()), 'reciprocal theorem');
  const symmetricPart = Matrix.add(scaled, scaled.transpose()).div(2);
  yield above({
    quantity: `${name}: least scaled eigenvalue`,
    value: Math.min(...new EigenvalueDecomposition(symmetricPart).realEigenvalues),
    reference: 0,
    source: 'motion dissipates energy',
  });
}

async function* centredSphere(full: boolean): Findings {
  const problem = { viscosity: 1, bodies: [rigidBody({ shape: sphere({ radius: 1 }) })] };
  // Nine equal cells across the sphere, and five graded ones on either side.
  const half = [1 / 9, 3 / 9, 5 / 9, 7 / 9, 1, 1.25, 1.62, 2.2, 3, 4];
  const planes = [...half.map((plane) => -plane).reverse(), ...half];
  const { resistance, report } = await mobility({
    ...problem,
    domain: gridMesh({ axes: [planes, planes, planes] }),
  });
  const { drag, torque } = worstCoefficients(resistance.diag());
  const target = { tolerance: 2e-4, source: sphereInBox.source };
  yield relative({
    quantity: 'sphere: worst drag/(6π)',
    value: drag,
    reference: sphereInBox.drag,
    ...target,
  });
  yield relative({
    quantity: 'sphere: worst torque/(8π)',
    value: torque,
    reference: sphereInBox.torque,
    ...target,
  });
  yield atMost({
    quantity: 'sphere: unknowns',
    value: report.unknowns,
    reference: 199_999,
    source: 'design target',
  });
  yield* symmetricAndDefinite('sphere', resistance);

  const rows = [];
  for (const cellSize of full ? [0.5, 1 / 3, 0.25, 2 / 9, 0.2, 1 / 6] : [0.25]) {
    const result = await mobility({ ...problem, domain: cube, cellSize });
    const worst = worstCoefficients(result.resistance.diag());
    rows.push({
      cellSize,
      unknowns: result.report.unknowns,
      'drag error': worst.drag / sphereInBox.drag - 1,
      'torque error': worst.torque / sphereInBox.torque - 1,
    });
  }
  yield table('The sphere on the grids that box() makes', rows);
}

/** No symmetry of shape or grid is left, so every entry of the resistance couples. */
async function* tiltedEllipsoid(cellSize: number): Findings {
  const problem = { domain: cube, cellSize, viscosity: 1.3, solver: { rtol } };
  const placed: RigidBodyOptions = {
    shape: ellipsoid({ semiAxes: [1.5, 1, 0.8] }),
    position: [1.1, -0.7, 0.4],
    orientation: [0.9, 0.2, -0.3, 0.25],
  };
  const result = await mobility({ ...problem, bodies: [rigidBody(placed)] });
  yield* symmetricAndDefinite('ellipsoid', result.resistance);

  // `mobility` evaluates its matrix in a variational form, which hides the asymmetry of an unfinished solve. This does not.
  const byColumns = new Matrix(6, 6);
  for (const [mode, motion] of Matrix.eye(6).to2DArray().entries()) {
    const body = rigidBody({ ...placed, velocity: motion.slice(0, 3), angularVelocity: motion.slice(3) });
    const [moved] = (await solveStokes({ ...problem, bodies: [body] })).bodies;
    byColumns.setColumn(
      mode,
      [moved.hydrodynamicForce, moved.hydrodynamicTorque].flat().map((load) => -load),
    );
  }
  yield* symmetricAndDefinite('ellipsoid by columns', byColumns);
  yield agreement(
    'ellipsoid: scaled R by columns − R',
    scaledBy(result.resistance, Matrix.sub(byColumns, result.resistance)),
    'linearity',
  );

  const [force, torque] = [
    [3, -2, 5],
    [-4, 6, 1],
  ];
  const [free] = (await solveStokes({ ...problem, bodies: [rigidBody({ ...placed, force, torque })] }))
    .bodies;
  const motion = Matrix.columnVector([free.velocity, free.angularVelocity].flat());
  const expected = result.mobility.mmul(Matrix.columnVector([...force, ...torque]));
  yield agreement(
    'free ellipsoid: (motion − M · load) / |M · load|',
    Matrix.sub(motion, expected).div(expected.norm('frobenius')),
    'linearity',
  );
}

export default async function* ({ full }: VerifyOptions): Findings {
  yield* centredSphere(full);
  yield* tiltedEllipsoid(full ? 0.25 : 0.5);
}
