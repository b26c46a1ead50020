import { Obstacle } from '../solid/obstacle.js';
import { ConvergenceError, SimulationError } from '../support/errors.js';
import { rounded } from '../support/validate.js';
import { checkDistributed } from './distribution.js';
import type { Step } from './implicit-step.js';
import { stabilityAdvice } from './method-warnings.js';
import { shortestWave } from './phase-plan.js';
import { Monitor, type Progress } from './progress.js';
import type { TransportOptions } from './scalar-options.js';
import { ScalarSteps } from './scalar-steps.js';
import { Scene } from './scene.js';
import { settledStep } from './settled-step.js';
import { JOLT_WARNING, jolted, type Span, soundStep, type WholeStep } from './short-steps.js';
import { checkPlan, type Plan, type SimulationOptions } from './simulation-options.js';
import { startThreads } from './solver-options.js';
import { type Outcome, State } from './state.js';
import { StepController } from './step-control.js';
import { firstHistory } from './step-fields.js';
import { checkThermalPlan, type ThermalStep, thermalSteps } from './thermal-steps.js';
import type { History } from './time-level.js';

/** A step that meets an obstacle is halved, until it is this share of the one that was asked for. */
const SHORTEST_STEP = 1 / 64;

/** Times this close, as a share of the step, are the same. */
const TIME_ROUNDING = 1e-6;

const TOLERANCE_WARNING =
  'This step misses the tolerance of stepControl, although it is as short as steps get. If nothing jumps at this time, give a smaller dt or a larger tolerance.';

const ADVICE: Record<SimulationError['code'], string> = {
  'left-domain': 'Add repulsion, enlarge the domain or make it periodic, or stop earlier.',
  collision: 'Add repulsion, or raise its range or its strength.',
  'solid-failure':
    'Use a smaller dt or a finer mesh of the body there, and check that its material can bear its loads.',
  'blow-up':
    'Use a smaller dt or smaller cells, and check that the forces and the boundary velocities stay bounded.',
};

/** Where a simulation stands. It is plain data, and all that the rest of the run depends on. */
export interface Snapshot {
  /** How many states there have been. */
  readonly step: number;
  /** Without step control, states come at `origin` + k `dt`, and the last was number `count` of those. */
  readonly clock: { readonly origin: number; readonly dt: number; readonly count: number };
  /** The step to try next, and the greatest mean speed so far. */
  readonly proposal: number;
  readonly speed: number;
  readonly history: History;
  /** Up to this time, the states warn that the steps have become shorter. */
  readonly joltedUntil?: number;
  /** The end that the last step was taken toward. A run that is resumed toward another may have other loads, and must not take that step again. */
  readonly until?: number;
}

/** Where a step leads, what it leaves, and its length. */
type Advance = [Snapshot, Outcome, dt: number];

/** Any other error is thrown again. */
function obstacleIn(error: unknown): Obstacle {
  if (error instanceof Obstacle) return error;
  if (!(error instanceof ConvergenceError)) throw error;
  return new Obstacle('blow-up', `the solver fails (${error.message.split('. ')[0]})`, [], { cause: error });
}

/** Chooses the steps of a run, and says how it goes. */
export class Simulation {
  readonly plan: Plan;
  readonly scene: Scene;
  readonly scalars: ScalarSteps;
  snapshot: Snapshot;
  private readonly monitor: Monitor;
  private readonly controller: StepController | undefined;
  private readonly thermalStep: ThermalStep | undefined;
  /** The time from which this call has run, and the iterations since the last state. */
  private resumedAt: number;
  private iterations = 0;
  private newtonSteps = 0;

  constructor(options: SimulationOptions & TransportOptions) {
    this.monitor = new Monitor(options);
    this.plan = checkPlan(options);
    const { start, dt, control, thermal } = this.plan;
    checkDistributed(options, { 'The option scalars': options.scalars });
    this.scalars = new ScalarSteps(options, this.plan);
    if (thermal) checkThermalPlan(this.plan, thermal);
    this.scene = new Scene(this.plan);
    this.thermalStep = thermal && thermalSteps(this.scene, thermal);
    this.controller = control && new StepController(this.scene, control, this.scalars.equations);
    const proposal = Math.min(dt, control?.maxDt ?? dt);
    this.snapshot = {
      step: 0,
      clock: { origin: start, dt, count: 0 },
      proposal,
      speed: 0,
      history: this.scalars.started(
        firstHistory(this.plan, this.scene),
        this.scene.spaceOf(this.scene.firstGrid),
      ),
    };
    this.resumedAt = start;
  }

  get time(): number {
    return this.snapshot.history.levels[0].time;
  }

  get progress(): Omit<Progress, 'stage'> {
    const { time, resumedAt } = this;
    const { start, until } = this.plan;
    const known = time > resumedAt && until < Infinity;
    const secondsLeft = known
      ? (this.monitor.seconds * Math.max(0, until - time)) / (time - resumedAt)
      : undefined;
    return { fraction: Math.min(1, (time - start) / (until - start)), time, secondsLeft };
  }

  /** Goes on from a snapshot of the same problem, whose `dt` and step control may have been others. */
  resume(snapshot: Snapshot): void {
    const { dt, control } = this.plan;
    const [last] = snapshot.history.levels;
    const same = snapshot.clock.dt === dt;
    this.resumedAt = last.time;
    this.snapshot = {
      ...snapshot,
      until: same ? snapshot.until : undefined,
      clock: same ? snapshot.clock : { origin: last.time, dt, count: 0 },
      proposal: Math.min(same ? snapshot.proposal : Math.min(dt, 2 * last.dt || dt), control?.maxDt ?? dt),
    };
  }

  /** The next state, unless the run is over. If it throws, the snapshot is still that of the last one. */
  async next(): Promise<State | undefined> {
    const { plan, monitor } = this;
    const { until, control } = plan;
    const { clock, step, proposal } = this.snapshot;
    if (step > 0 && this.time >= until - TIME_ROUNDING * (control ? proposal : clock.dt)) {
      await monitor.report({ stage: 'done', fraction: 1, time: this.time, secondsLeft: 0 });
      return undefined;
    }
    if (!plan.thermal?.table)
      await startThreads(plan.settings, this.scene.spaceOf(this.snapshot.history.grid));
    await this.report();
    const started = monitor.seconds;
    const tick = clock.origin + (clock.count + 1) * clock.dt;
    const onTick = !control && tick <= until + TIME_ROUNDING * clock.dt;
    const target = onTick ? tick : until;
    let { snapshot } = this;
    let solved: Outcome;
    let [substeps, dt, { joltedUntil }] = [0, 0, snapshot];
    this.iterations = this.newtonSteps = 0;
    do {
      substeps++;
      const previous = snapshot.history.levels[0].dt;
      [snapshot, solved, dt] = await (this.thermalStep
        ? this.fluctuate(this.thermalStep, target, onTick ? clock.dt : target - this.time)
        : this.advance(snapshot, target, !control && !onTick && snapshot.until === until));
      const [reached] = snapshot.history.levels;
      if (jolted(this.scene, Math.max(dt, reached.dt), previous)) joltedUntil = reached.time + 2 * previous;
    } while (!control && snapshot.history.levels[0].time !== target);
    this.snapshot = {
      ...snapshot,
      step: snapshot.step + 1,
      joltedUntil,
      until,
      // A run that is resumed without its step control counts from here.
      clock: control
        ? { ...clock, origin: snapshot.history.levels[0].time, count: 0 }
        : { ...clock, count: clock.count + Number(onTick) },
    };
    const { unknowns, residual, residualHistory } = solved.report;
    const warnings = [...solved.report.warnings, ...(this.plan.ranks?.warnings() ?? [])];
    if (this.time < (joltedUntil ?? -Infinity)) warnings.push(JOLT_WARNING);
    const [iterations, seconds] = [this.iterations, monitor.seconds - started];
    const report = { unknowns, iterations, residual, residualHistory, seconds, warnings };
    const counts = solved.report.newtonSteps !== undefined && { newtonSteps: this.newtonSteps };
    return new State(
      solved,
      this.scene,
      { step: this.snapshot.step, substeps, dt },
      { ...report, ...counts },
    );
  }

  /** A step with noise is never shortened or repeated, which would favour some noise over other. */
  private async fluctuate(step: ThermalStep, time: number, dt: number): Promise<Advance> {
    try {
      const { history } = this.snapshot;
      const before = jolted(this.scene, dt, history.levels[0].dt) ? { ...history, unsettled: true } : history;
      const outcome = await step(before, { time, dt }, this.onIteration);
      return [{ ...this.snapshot, history: outcome.history }, outcome, dt];
    } catch (error) {
      throw this.failure(obstacleIn(error), this.time);
    }
  }

  /** One step toward the target, as long as the bodies, the solver and any tolerance allow. The way there may be `left` over by the last step. */
  private async advance(snapshot: Snapshot, target: number, left: boolean): Promise<Advance> {
    const { controller } = this;
    const { history, clock } = snapshot;
    const [{ time: now, dt: previous, phases }] = history.levels;
    const wave = phases && shortestWave(this.scene, phases);
    const longest = Math.min(wave?.longestStep ?? Infinity, controller?.longest(now) ?? clock.dt);
    const shortest = Math.max(
      SHORTEST_STEP * Math.min(longest, clock.dt) * (controller ? SHORTEST_STEP ** 2 : 1),
      1e-12 * Math.abs(now),
    );
    let { speed } = snapshot;
    let ranges: number[] = [];
    for (let proposal = Math.min(snapshot.proposal, longest); ; ) {
      // Equal steps to the target leave no sliver at the end.
      const count = Math.max(1, Math.ceil((target - now) / proposal - TIME_ROUNDING));
      const even = count < 1e6 && (!controller || count < 4) ? (target - now) / count : proposal;
      const dt = Math.abs(even / proposal - 1) < TIME_ROUNDING ? proposal : even;
      proposal = dt / 2;
      if (controller?.skipsData(now, dt, previous)) continue;
      try {
        const solved = await soundStep(
          this.plan,
          this.step,
          history,
          {
            time: count > 1 ? now + dt : target,
            dt,
          },
          left && count === 1,
        );
        // A step that is rejected still shows how fast the flow is about to be, and how wide the scalars.
        speed = Math.max(speed, solved.speed);
        ranges = solved.scalarErrors.map(({ range }, scalar) => Math.max(range, ranges[scalar] ?? 0));
        const { met = true, factor = 2 } =
          controller?.judge(solved, dt, controller.scale(speed, wave?.speed), ranges) ?? {};
        proposal = Math.max(Math.min(factor * dt, solved.longestNext), shortest);
        if (!met && dt > 2 * shortest) continue;
        const warnings = [...solved.report.warnings, ...(met ? [] : [TOLERANCE_WARNING])];
        return [
          {
            ...snapshot,
            history: solved.history,
            speed,
            proposal: Math.min(proposal, this.plan.control?.maxDt ?? clock.dt),
          },
          { ...solved, report: { ...solved.report, warnings } },
          dt,
        ];
      } catch (error) {
        const obstacle = obstacleIn(error);
        if (dt / 2 >= (1 - 1e-6) * shortest && dt > 1e-9 * Math.abs(now)) continue;
        throw this.failure(obstacle, now, `, even in a step of ${rounded(dt)}`);
      }
    }
  }

  private readonly step = async (history: History, to: Span): Promise<WholeStep> => {
    const before = { history, space: this.scene.spaceOf(history.grid) };
    const flowed = await settledStep(this.scene, history, to, this.watch);
    return { ...flowed, ...(await this.scalars.after(before, flowed, this.onScalarIteration)) };
  };

  private readonly onIteration = (iteration: number, residual: number): Promise<void> => {
    this.iterations++;
    return this.report({ iteration, residual });
  };

  private readonly watch = {
    onIteration: this.onIteration,
    onSolved: ({ report }: Step): void => {
      this.newtonSteps += report.newtonSteps ?? 0;
    },
  };

  private readonly onScalarIteration = (iteration: number, residual: number): Promise<void> =>
    this.report({ iteration, residual });

  private failure({ code, message, bodies, cause }: Obstacle, now: number, detail = ''): SimulationError {
    const text = `At time ${rounded(now)}, ${message}${detail}. ${ADVICE[code]}${stabilityAdvice(this.plan.method)}`;
    return new SimulationError(code, text, { time: this.time, bodies, cause });
  }

  private report(during?: { iteration: number; residual: number }): Promise<void> {
    return this.monitor.report({ stage: during ? 'solve' : 'setup', ...this.progress, ...during });
  }
}
