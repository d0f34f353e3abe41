import { checkLayout, checkWhole } from '../plan/arguments.js';
import type { Layout } from '../plan/layout.js';
import { type Plans, planSource } from '../plan/plans.js';
import { type Call, checkPlanningWork, plansOf } from './call.js';
import { checkLayoutSize, checkMessageCount } from './limits.js';
import { Links, type ModelName } from './links.js';
import type { MachineParameters } from './parameters.js';
import { buildSchedule, estimateMessages } from './schedule.js';
import { TimeSimulation } from './simulation.js';

export interface PlanTimeOptions {
  /** The default is 8. */
  readonly elementBytes?: number;
  /** The default is `max-rate`. */
  readonly model?: ModelName;
}

export interface PredictOptions extends Call {
  /** The default is `max-rate`. */
  readonly model?: ModelName;
}

/** Seconds along the critical path through the plans of all ranks, with share steps as messages. */
export function planTime(
  machine: MachineParameters,
  layout: Layout,
  plans: Plans,
  { elementBytes = 8, model }: PlanTimeOptions = {},
): number {
  checkLayout(layout);
  checkLayoutSize(layout);
  checkWhole('elementBytes', elementBytes, 1, 2 ** 20);
  const links = new Links(machine, model);
  checkMessageCount(estimateMessages(layout, planSource(layout, plans)));
  const schedule = buildSchedule(layout, typeof plans === 'function' ? plans : (rank) => plans[rank]);
  return new TimeSimulation(schedule, layout, links, elementBytes).run();
}

/** Seconds for one call of a named algorithm, by {@link planTime}. */
export function predictTime(machine: MachineParameters, layout: Layout, options: PredictOptions): number {
  const { planOf, elementBytes } = plansOf(layout, options);
  checkPlanningWork(layout, options);
  return planTime(machine, layout, planOf, { elementBytes, model: options.model });
}
