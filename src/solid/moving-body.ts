import { measureFacets } from '../geometry/facets.js';
import { rigidModeCount } from '../geometry/pose.js';
import { inner, inSpace, plus, type Vector } from '../geometry/vectors.js';
import type { Mesh } from '../mesh/mesh.js';
import { InputError } from '../support/errors.js';
import { checkVector, describePoint, invalid, rounded } from '../support/validate.js';
import type { Placement } from './body-dynamics.js';
import { type BodyGeometry, lengthScale } from './body-geometry.js';
import { Deformation, deformableFacets } from './deformation.js';
import type { FlexibleState } from './elastic/flexible-shape.js';
import {
  checkInertia,
  type MassProperties,
  type MaterialPoints,
  massProperties,
  materialPoints,
} from './mass-properties.js';
import { Obstacle } from './obstacle.js';
import { potentialLoad } from './potential.js';
import {
  angularPart,
  type BodyState,
  checkAngular,
  type Kinematics,
  kinematics,
  type RigidBody,
  type RigidBodyOptions,
  type RigidState,
  withValues,
} from './rigid-body.js';

/** Points from the middle of a body to each facet. Three make the moments of a rigid one exact. */
const POINTS_ALONG = { rigid: 3, deforming: 8 };

/** As a share of the size of a body. */
const NEAR_ORIGIN = 0.01;

/** A body as its functions and its results show it. */
export function bodyState({ position, orientation }: Placement, motion: Vector): BodyState {
  const dim = position.length;
  return {
    position: [...position],
    orientation: typeof orientation === 'number' ? orientation : [...orientation],
    velocity: motion.slice(0, dim),
    angularVelocity: angularPart(motion),
  };
}

/** What does not change of a body in a simulation. */
export class MovingBody {
  readonly name: string;
  readonly options: RigidBody;
  readonly geometry: BodyGeometry;
  /** If it is flexible: itself at the start. */
  readonly flexible: FlexibleState | undefined;
  /** Its undeformed facets, fine enough for its mass and for any deformation. */
  readonly facets: Mesh;
  /** About its radius or its thickness, and how far it extends from its origin. */
  readonly size: number;
  readonly reach: number;
  readonly volume: number;
  readonly mass: number;
  readonly material: MaterialPoints;
  /** Of a uniform mass in its undeformed shape. */
  private readonly uniform: MassProperties;

  constructor(
    name: string,
    options: RigidBody,
    geometry: RigidState,
    facets: Mesh,
    cellSize: number,
    fluidDensity: number,
  ) {
    const { deformation, density } = options;
    const refuse = (reason: string): never => {
      throw new InputError('invalid-value', `${name} ${reason}`);
    };
    if (deformation && geometry.shape.kind === 'markers')
      refuse('is a set of markers, which cannot deform. Give it as a curve or a surface.');
    if (deformation && !['sharp', 'surface'].includes(geometry.coupling))
      refuse(
        `has a deformation, but the '${geometry.coupling}' coupling holds the fluid inside it rigid. Use 'sharp' or 'surface'.`,
      );
    if (density !== undefined && !geometry.closed)
      refuse('encloses no volume, so its density means nothing. Give it a mass.');
    this.name = name;
    this.options = options;
    this.geometry = geometry;
    this.flexible = geometry.flexible && (geometry as FlexibleState);
    this.facets = deformation ? deformableFacets(facets, cellSize) : facets;
    this.size = lengthScale(geometry, facets);
    this.reach = 0;
    for (let at = 0; at < facets.coordinates.length; at += facets.spaceDim)
      this.reach = Math.max(this.reach, Math.hypot(...inSpace(facets.coordinates, at, facets.spaceDim)));
    this.volume = geometry.closed ? measureFacets(facets).volume : 0;
    this.mass = options.mass ?? (density ?? fluidDensity) * this.volume;
    if (fluidDensity > 0 && this.mass < 0)
      refuse('has a negative density or mass. Only in the Stokes limit are they excesses over the fluid.');
    this.material = materialPoints(
      this.facets,
      geometry.closed,
      POINTS_ALONG[deformation ? 'deforming' : 'rigid'],
    );
    this.uniform = massProperties(this.mass, this.material);
  }

  /** Its free motions at the start. */
  initialMotion(): number[] {
    const { name, options } = this;
    const dim = this.facets.spaceDim;
    const zeros = Array<number>(rigidModeCount(dim)).fill(0);
    return [
      ...checkVector(`${name}: initialVelocity`, options.initialVelocity ?? zeros.slice(0, dim), dim),
      ...checkAngular(
        `${name}: initialAngularVelocity`,
        options.initialAngularVelocity ?? (dim === 2 ? 0 : zeros.slice(dim)),
        dim,
      ),
    ];
  }

  /** The point of its frame that a random step moves in a straight line: its middle, unless the origin is held or is there. */
  pivot(prescribed: RigidState['prescribed']): Vector | undefined {
    const { centre } = this.uniform;
    const held = prescribed.some((rate, mode) => mode < this.facets.spaceDim && rate !== undefined);
    return held || inner(centre, centre) < (NEAR_ORIGIN * this.size) ** 2 ? undefined : centre;
  }

  deformationAt(time: number, dt: number): Deformation | undefined {
    const { deformation } = this.options;
    return deformation && new Deformation(this.name, deformation, this.facets.spaceDim, time, dt);
  }

  /** The rates of its prescribed motions at a time, without a call of its loads. */
  prescribedAt(time: number, states: readonly BodyState[], index: number): Kinematics['prescribed'] {
    const { velocity, angularVelocity, shape } = this.options;
    return this.kinematicsAt({ velocity, angularVelocity, shape }, time, states, index).prescribed;
  }

  private kinematicsAt(
    drives: RigidBodyOptions,
    time: number,
    states: readonly BodyState[],
    index: number,
  ): Kinematics {
    const { position, orientation } = states[index];
    const options = withValues(drives, (given, option) => {
      const value = given(time, states[index], states);
      if (value !== undefined) return value;
      throw new InputError(
        'invalid-value',
        `The ${option} of ${this.name} returned nothing at time ${rounded(time)}. Return zeros for no load, and null for each motion that is free.`,
      );
    });
    return kinematics(
      `${this.name} at time ${rounded(time)}`,
      { ...options, position, orientation },
      position.length,
      time,
    );
  }

  /** Its motions and loads at a time, for the `states` of all the bodies, of which its own is number `index`. */
  stateAt(time: number, states: readonly BodyState[], index: number, deformation?: Deformation): RigidState {
    const state = this.kinematicsAt(this.options, time, states, index);
    const shape = deformation
      ? { ...this.facets, coordinates: deformation.atVertices('place', this.facets) }
      : this.geometry.shape;
    const { potential } = this.options;
    if (!potential) return { ...this.geometry, ...state, shape };
    const energy = (body: BodyState): number => {
      const value = potential(time, body, states.with(index, body));
      if (Number.isFinite(value)) return value;
      const subject = `potential of ${this.name} at ${describePoint(body.position)}`;
      if (typeof value !== 'number') throw invalid(`The ${subject}`, 'an energy', value);
      // A trial step may end where the energy has no meaning, as in a wall.
      throw new Obstacle('blow-up', `the ${subject} is ${value}`, [index]);
    };
    const load = plus(state.load, potentialLoad(energy, states[index], this.size, state.prescribed));
    return { ...this.geometry, ...state, shape, load };
  }

  /** Its mass, and the centre of its volume, in its own frame. */
  massAt(deformation?: Deformation): MassProperties & { readonly middle: Vector } {
    const { name, options, material, uniform } = this;
    if (deformation) {
      const points = material.points.map((point) => deformation.place(point));
      const velocities = material.points.map((point) => deformation.velocity(point));
      const moving = massProperties(this.mass, { ...material, points }, velocities);
      return { ...moving, middle: moving.centre };
    }
    const dim = this.facets.spaceDim;
    return {
      ...uniform,
      middle: uniform.centre,
      centre:
        options.centreOfMass === undefined
          ? uniform.centre
          : inSpace(checkVector(`${name}: centreOfMass`, options.centreOfMass, dim)),
      inertia:
        options.inertia === undefined
          ? uniform.inertia
          : checkInertia(`${name}: inertia`, options.inertia, dim),
    };
  }
}
