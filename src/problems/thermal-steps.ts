import type { KrylovOptions } from '../linalg/krylov.js';
import { farthestTravel } from '../solid/body-dynamics.js';
import { recordOf, refuse } from '../support/validate.js';
import type { Thermal } from '../thermal/thermal-options.js';
import { midpointStep } from './midpoint-step.js';
import { overdampedStep } from './overdamped-step.js';
import type { Scene } from './scene.js';
import type { Plan } from './simulation-options.js';
import type { Outcome } from './state.js';
import { TabulatedStepper } from './tabulated-step.js';
import type { History } from './time-level.js';

export type ThermalStep = (
  before: History,
  to: { time: number; dt: number },
  onIteration: KrylovOptions['onIteration'],
) => Promise<Outcome>;

/** Rejections of more than this share of the steps, and more than a few, bend the statistics. */
const [NOTABLE_SHARE, FEW] = [0.01, 5];

/** Refuses what cannot go with thermal noise, or with a table. */
export function checkThermalPlan(
  { options, density, domain, viscosity, states }: Plan,
  { table }: Thermal,
): void {
  if (options.stepControl !== undefined)
    refuse(
      'stepControl cannot go with thermal: steps that depend on the noise would bias it. Give a fixed dt.',
    );
  const overdampedOnly = (['scheme', 'drift', 'table'] as const).find(
    (name) => options.thermal?.[name] !== undefined,
  );
  if (density > 0 && overdampedOnly)
    refuse(`thermal.${overdampedOnly} is for the Stokes limit. Leave it out, or leave out the density.`);
  if (!table) return;
  const unless = (met: boolean, need: string): void => {
    if (!met)
      refuse(`thermal.table needs ${need}. Change that, or leave table out to solve the flow at every step.`);
  };
  unless(states.length === 1, `exactly one body, and there are ${states.length}`);
  unless(
    domain.kind === 'region' && ['unbounded', 'halfSpace'].includes(domain.shape),
    'unbounded() or halfSpace() as the domain',
  );
  unless(viscosity.constant !== undefined, 'a constant viscosity');
  for (const name of ['force', 'pressureGradient', 'boundary', 'ambient'] as const)
    unless(options[name] === undefined, `a fluid at rest, without the option ${name}`);
  for (const name of ['slip', 'deformation'] as const)
    unless(options.bodies?.[0][name] === undefined, `a body without a ${name}`);
}

/** What may spoil the statistics of a run. */
function thermalWarnings({ plan, bodies }: Scene, { steps, rejections = 0, levels }: History): string[] {
  const warnings = [];
  const { dt, bodies: reached } = levels[plan.density > 0 ? 1 : 0];
  if (rejections > Math.max(FEW, NOTABLE_SHARE * steps * bodies.length))
    warnings.push(
      'Over 1% of the steps of the bodies have been rejected, which biases the statistics near contact. Use a smaller dt, or add repulsion.',
    );
  const far = bodies.findIndex(
    ({ reach }, body) => dt * farthestTravel(reached[body].motion, reach) > 2 * reach,
  );
  if (far >= 0)
    warnings.push(`bodies[${far}] moves by more than its own size in one step. Use a smaller dt.`);
  const conditions = Object.values(recordOf(plan.options.boundary ?? {}));
  if (conditions.some((condition) => condition === 'outflow' || Object(condition).pressure !== undefined))
    warnings.push(
      "Near an 'outflow' or a { pressure } the noise does not balance the dissipation exactly. Keep the bodies a width of the channel from it, or give that boundary a traction.",
    );
  return warnings;
}

/** The step that suits a thermal problem. */
export function thermalSteps(scene: Scene, thermal: Thermal): ThermalStep {
  const tabulated = thermal.table && new TabulatedStepper(scene, thermal, thermal.table);
  const solved = scene.plan.density > 0 ? midpointStep : overdampedStep;
  return async (before, to, onIteration) => {
    const outcome = await (tabulated
      ? tabulated.step(before, to)
      : solved(scene, thermal, before, to, onIteration));
    const warnings = thermalWarnings(scene, outcome.history);
    if (warnings.length === 0) return outcome;
    return { ...outcome, report: { ...outcome.report, warnings: [...outcome.report.warnings, ...warnings] } };
  };
}
