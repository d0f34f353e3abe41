import { describeValue } from './arguments.js';
import type { Layout } from './layout.js';
import type { Plan, Step } from './steps.js';

/** The plans of all ranks: an array in rank order, or a function that makes one rank's. */
export type Plans = readonly Plan[] | ((rank: number) => Plan);

/** The most ranks whose plans `verify` and `traffic` take. */
export const MAX_ANALYSED_RANKS = 2 ** 17;
/** The most steps, messages and share parts, over all ranks, that `verify` and `traffic` take. */
export const MAX_ANALYSED_ITEMS = 2 ** 23;

function itemCount(step: Step): number {
  // Plans from users may be malformed; the verifier says how.
  if (step?.kind === 'exchange') return 1 + (step.sends?.length ?? 0) + (step.receives?.length ?? 0);
  return step?.kind === 'share' ? 1 + (step.parts?.length ?? 0) : 1;
}

/** Returns a function to call once for each rank, which throws as soon as the plans are too large. */
export function planSource(layout: Layout, plans: Plans): (rank: number) => Plan {
  if (layout.size > MAX_ANALYSED_RANKS) {
    throw new RangeError(
      `at most ${MAX_ANALYSED_RANKS} ranks can be analysed, not ${layout.size}: use fewer`,
    );
  }
  if (typeof plans !== 'function' && !(Array.isArray(plans) && plans.length === layout.size)) {
    throw new TypeError(
      `plans must be a function of the rank, or an array of ${layout.size} plans, one for each rank`,
    );
  }
  let items = 0;
  return (rank) => {
    const plan = typeof plans === 'function' ? plans(rank) : plans[rank];
    if (!Array.isArray(plan?.steps)) {
      throw new TypeError(
        `the plan of rank ${rank} must have an array of steps, but is ${describeValue(plan)}`,
      );
    }
    for (const step of plan.steps) items += itemCount(step);
    if (items > MAX_ANALYSED_ITEMS) {
      throw new RangeError(
        `at most ${MAX_ANALYSED_ITEMS} steps, messages and share parts can be analysed, ` +
          `and the first ${rank + 1} of ${layout.size} ranks have more: use fewer ranks`,
      );
    }
    return plan;
  };
}

/** The plans of all ranks, in rank order. */
export function collectPlans(layout: Layout, plans: Plans): Plan[] {
  const planOf = planSource(layout, plans);
  return Array.from({ length: layout.size }, (_, rank) => planOf(rank));
}
