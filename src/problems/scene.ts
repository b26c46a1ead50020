import { type BodyFit, bodyFacets, cellSizeAround, fitBody } from '../coupling/body-fit.js';
import type { ForcingPoints } from '../coupling/forced-body.js';
import { type ImmersedBody, immerse } from '../coupling/immersed-body.js';
import { resolutionWarnings } from '../coupling/resolution.js';
import type { TaylorHoodSpace } from '../fem/space.js';
import type { PlacedSurface } from '../geometry/placed-surface.js';
import { tessellate } from '../geometry/tessellate.js';
import type { Mesh } from '../mesh/mesh.js';
import { limitsOf } from '../mesh/region.js';
import { isForcing } from '../methods/method.js';
import { NodeGraph } from '../phases/node-graph.js';
import { type Placement, samePlacement } from '../solid/body-dynamics.js';
import type { Deformation } from '../solid/deformation.js';
import { type FlexibleState, flexibleState, reshaped } from '../solid/elastic/flexible-shape.js';
import { Links } from '../solid/links.js';
import { MovingBody } from '../solid/moving-body.js';
import { Obstacle } from '../solid/obstacle.js';
import {
  checkApart,
  checkInside,
  checkWithin,
  findOverlap,
  placeSurface,
  poseOf,
} from '../solid/placement.js';
import type { RigidState } from '../solid/rigid-body.js';
import { GeometryError } from '../support/errors.js';
import type { BodyStep } from './body-step.js';
import { spaceOfMesh } from './domain.js';
import { forcingPoints } from './method-plan.js';
import { sparseNodeWarnings } from './method-warnings.js';
import { gridAround, regriddedLevel, withinZones } from './regridding.js';
import type { Plan } from './simulation-options.js';
import { Stages } from './stages.js';
import type { BodyLevel, History, RegionGrid } from './time-level.js';

/** The multipliers of a body are made afresh once the cells around it have grown or shrunk by this factor. */
const REFIT = 1.15;

/** The bodies of one step, tied to the mesh, and the history on that mesh. */
export interface Arrangement {
  readonly history: History;
  readonly space: TaylorHoodSpace;
  readonly own: BodyStep;
  readonly bodies: readonly ImmersedBody[];
  readonly fitted: readonly BodyLevel['fitted'][];
}

/** During a run, a body that fails a check against the domain is an obstacle, which a shorter step may avoid. */
function within(name: string, index: number, check: () => void): void {
  try {
    check();
  } catch (cause) {
    throw cause instanceof GeometryError
      ? new Obstacle('left-domain', `${name} reaches the boundary of the domain`, [index], { cause })
      : cause;
  }
}

/** So are bodies that overlap. */
function apart(surfaces: readonly PlacedSurface[], periods: readonly number[]): void {
  const overlap = findOverlap(surfaces, periods);
  if (overlap) throw new Obstacle('collision', overlap.description, overlap.bodies);
}

/** The surfaces of immersed bodies in other places and shapes. */
export function surfacesAt(
  bodies: readonly ImmersedBody[],
  placements: readonly (Placement & Pick<BodyLevel, 'solid'>)[],
): PlacedSurface[] {
  return bodies.map(({ state, multipliers }, index) => {
    const { solid } = placements[index];
    const strained = solid && reshaped(state as FlexibleState, solid.state);
    return strained
      ? placeSurface(strained, strained.shape as Mesh)
      : placeSurface({ ...state, ...placements[index] }, multipliers.surface);
  });
}

/** The longest facet of a flexible body before any strain, in fluid cells. They are cheap in 2D. */
const WETTED_FACET: Record<number, number> = { 2: 0.15, 3: 0.5 };

function finelyWetted(name: string, space: TaylorHoodSpace, given: FlexibleState): FlexibleState {
  const { flexible, coupling } = given;
  const cellSize = cellSizeAround(space, poseOf(given), bodyFacets(name, space, given));
  return flexibleState(
    { ...flexible, wetted: flexible.structure.wetted(WETTED_FACET[space.dim] * cellSize) },
    coupling,
  );
}

/** The mesh of a simulation and the bodies in it. What it keeps from step to step only saves time. */
export class Scene {
  readonly bodies: readonly MovingBody[];
  readonly links: Links;
  /** Of each body, for a method that forces the fluid at points. */
  readonly points: readonly ForcingPoints[];
  /** The grid at the start, if the domain is a region. */
  readonly firstGrid: RegionGrid | undefined;
  readonly plan: Plan;
  readonly stages: Stages;
  /** For the very short steps that draw thermal fluctuations. */
  readonly shortStages: Stages;
  private current: { grid: RegionGrid | undefined; space: TaylorHoodSpace };
  private readonly kept: {
    space: TaylorHoodSpace;
    fitted: BodyLevel['fitted'];
    fit: BodyFit;
    body?: ImmersedBody;
  }[] = [];
  private nodeGraph: NodeGraph | undefined;
  private warned: { bodies: readonly ImmersedBody[]; warnings: string[] } = { bodies: [], warnings: [] };

  constructor(plan: Plan) {
    const { domain, states, options, density, dim } = plan;
    this.plan = plan;
    this.stages = new Stages(plan);
    this.shortStages = new Stages(plan);
    this.firstGrid = domain.kind === 'region' ? gridAround(this.plan, domain, states) : undefined;
    this.current = { grid: this.firstGrid, space: this.newSpace(this.firstGrid) };
    const { space } = this.current;
    this.bodies = states.map((given, index) => {
      const name = `bodies[${index}]`;
      const state = given.flexible ? finelyWetted(name, space, given as FlexibleState) : given;
      const facets = options.bodies[index].deformation
        ? tessellate(state.shape, dim, Infinity)
        : bodyFacets(name, space, state);
      return new MovingBody(
        name,
        options.bodies[index],
        state,
        facets,
        cellSizeAround(space, poseOf(state), facets),
        density,
      );
    });
    const { method } = plan;
    this.points = isForcing(method)
      ? this.bodies.map((body, index) =>
          forcingPoints(method, body, cellSizeAround(space, poseOf(states[index]), body.facets)),
        )
      : [];
    this.links = new Links(options, states.map(poseOf), dim);
  }

  /** Of the mesh, for a problem with two fluids. */
  get graph(): NodeGraph {
    this.nodeGraph ??= new NodeGraph(this.current.space);
    return this.nodeGraph;
  }

  release(): void {
    this.stages.release();
    this.shortStages.release();
  }

  spaceOf(grid: RegionGrid | undefined): TaylorHoodSpace {
    if (grid !== this.current.grid) this.current = { grid, space: this.newSpace(grid) };
    return this.current.space;
  }

  /** Refuses bodies that start outside the domain or in one another. */
  checkStart(states: readonly RigidState[]): void {
    const space = this.spaceOf(this.firstGrid);
    checkApart(
      states.map((state, index) => placeSurface(state, bodyFacets(this.bodies[index].name, space, state))),
      space.periods,
    );
  }

  /** Throws an `Obstacle` if the bodies cannot be where a step has them. */
  arrange(before: History, own: BodyStep): Arrangement {
    const history = this.following(before, own.states);
    const space = this.spaceOf(history.grid);
    return {
      history,
      space,
      own,
      ...this.immerse(space, own.states, own.deformations, history.levels[0].bodies),
    };
  }

  /** The history on a grid that is fine where the bodies now are. It is the same one if they are still in their zones. */
  private following(history: History, states: readonly RigidState[]): History {
    const { domain, dim, density } = this.plan;
    const { grid, levels } = history;
    if (domain.kind !== 'region' || !grid) return history;
    const surfaces = states.map((state) => placeSurface(state, tessellate(state.shape, dim, Infinity)));
    if (withinZones(grid, surfaces)) return history;
    const limits = limitsOf(domain, dim);
    for (const [index, { bounds }] of surfaces.entries())
      within(this.bodies[index].name, index, () => checkInside('', bounds, limits, limits.periods));
    apart(surfaces, limits.periods);
    const earlier = this.spaceOf(grid);
    const next = gridAround(this.plan, domain, states);
    const space = this.spaceOf(next);
    return {
      ...history,
      grid: next,
      levels: levels.map((level) => regriddedLevel(level, earlier, space, density > 0)),
    };
  }

  /** Ties the bodies to the mesh. One that has not moved is not cut again, and a rigid one keeps its multipliers. */
  immerse(
    space: TaylorHoodSpace,
    states: readonly RigidState[],
    deformations: readonly (Deformation | undefined)[],
    earlier?: readonly BodyLevel[],
  ): { bodies: ImmersedBody[]; fitted: BodyLevel['fitted'][] } {
    const fits = states.map((state, index) => this.fitOf(space, state, index, earlier?.[index].fitted));
    const still = fits.map(({ body }, index) =>
      body && samePlacement(body.state, states[index]) ? body : undefined,
    );
    if (still.includes(undefined)) {
      const surfaces = fits.map(
        ({ fit }, index) => still[index]?.surface ?? placeSurface(states[index], fit.multipliers.surface),
      );
      for (const [index, { name }] of this.bodies.entries())
        if (!still[index]) within(name, index, () => checkWithin(name, surfaces[index], space));
      apart(surfaces, space.periods);
    }
    const bodies = fits.map((entry, index) => {
      const { facets } = this.bodies[index];
      entry.body = still[index] ?? this.tie(index, space, states[index], entry.fit);
      const velocities = deformations[index]?.atVertices('velocity', facets);
      return { ...entry.body, state: states[index], deforming: velocities && entry.fit.carry(velocities) };
    });
    return { bodies, fitted: fits.map(({ fitted }) => fitted) };
  }

  /** Makes sure that the correction of a step has not carried a body into a wall or into another. */
  checkClear(
    space: TaylorHoodSpace,
    bodies: readonly ImmersedBody[],
    placements: readonly (Placement & Pick<BodyLevel, 'solid'>)[],
  ): void {
    if (bodies.every(({ state }, index) => !state.flexible && samePlacement(state, placements[index])))
      return;
    const surfaces = surfacesAt(bodies, placements);
    for (const [index, { name }] of this.bodies.entries())
      within(name, index, () => checkWithin(name, surfaces[index], space));
    apart(surfaces, space.periods);
  }

  /** What the mesh is too coarse for. That is looked at again whenever a body has been immersed afresh. */
  warnings(space: TaylorHoodSpace, bodies: readonly ImmersedBody[]): string[] {
    if (bodies.some(({ surface }, index) => surface !== this.warned.bodies[index]?.surface))
      this.warned = {
        bodies,
        warnings: [...resolutionWarnings(space, bodies), ...sparseNodeWarnings(this.plan.method, bodies)],
      };
    return this.warned.warnings;
  }

  private tie(index: number, space: TaylorHoodSpace, state: RigidState, fit: BodyFit): ImmersedBody {
    const { name } = this.bodies[index];
    try {
      return immerse(name, space, state, fit);
    } catch (cause) {
      const first = state.flexible?.state === this.plan.states[index].flexible?.state;
      if (first || !(cause instanceof GeometryError && cause.code === 'invalid-surface')) throw cause;
      throw new Obstacle('solid-failure', `${name} passes through itself`, [index], { cause });
    }
  }

  private fitOf(
    space: TaylorHoodSpace,
    state: RigidState,
    index: number,
    before?: BodyLevel['fitted'],
  ): Scene['kept'][number] {
    const { name, options, facets } = this.bodies[index];
    const { position, orientation } = state;
    const changing = options.deformation ?? state.flexible;
    const cellSize = cellSizeAround(
      space,
      poseOf(state),
      state.shape.kind === 'mesh' && changing ? state.shape : facets,
    );
    const fresh =
      !before || changing || Math.max(cellSize / before.cellSize, before.cellSize / cellSize) > REFIT;
    const fitted = fresh ? { position, orientation, cellSize } : before;
    const kept = this.kept[index];
    if (!changing && kept?.space === space && samePlacement(kept.fitted, fitted)) return kept;
    const there = { ...state, position: fitted.position, orientation: fitted.orientation };
    within(name, index, () => {
      this.kept[index] = { space, fitted, fit: fitBody(space, there, bodyFacets(name, space, there)) };
    });
    return this.kept[index];
  }

  private newSpace(grid: RegionGrid | undefined): TaylorHoodSpace {
    const { domain, dim, viscosity, ranks } = this.plan;
    return spaceOfMesh(
      domain.kind === 'region' ? { kind: 'grid', dim, ...(grid as RegionGrid) } : domain,
      viscosity,
      ranks,
    );
  }
}
