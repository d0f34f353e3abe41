import { checkLayout, checkWhole } from '../plan/arguments.js';
import { descriptorOf, evenCall } from '../plan/collective.js';
import { planCollective, planSurvey } from '../plan/catalog.js';
import type { AlgorithmOf, AnyCollectiveName } from '../plan/collectives/list.js';
import type { Layout } from '../plan/layout.js';
import { needsLengths } from '../plan/planner.js';
import type { Plan } from '../plan/steps.js';
import { afterLengthExchange } from './length-exchange.js';
import { checkLayoutSize, MAX_MODEL_BYTES, MAX_MODEL_MESSAGES, ModelLimitError } from './limits.js';
import { estimateMessages, typicalOf } from './schedule.js';

/** One collective call, in which all blocks have one length. */
export interface Call {
  /** The default is `allreduce`. */
  readonly collective?: AnyCollectiveName;
  readonly algorithm: AlgorithmOf<AnyCollectiveName>;
  /** One block: a rank's vector, or what it has for one other rank. Its elements have 8 bytes, or fewer if 8 does not divide this. */
  readonly bytes: number;
  readonly radix?: number;
  /** The default is 0. */
  readonly root?: number;
}

export interface CallPlans {
  readonly elementBytes: number;
  /** All of a rank's steps, beginning with the exchange of lengths if the algorithm needs one. */
  readonly planOf: (rank: number) => Plan;
  readonly lengthExchangeOf?: (rank: number) => Plan;
}

function planner(layout: Layout, call: Call, count: number, elementBytes: number): CallPlans {
  const { collective: name = 'allreduce', algorithm, radix, root = 0 } = call;
  const collective = { ...evenCall(name, layout, count), root };
  const planOf = planCollective(algorithm, layout, collective, { radix });
  if (!needsLengths(descriptorOf(name), algorithm)) return { elementBytes, planOf };
  const lengthExchangeOf = planSurvey(layout, collective);
  return {
    elementBytes,
    lengthExchangeOf,
    planOf: (rank) => afterLengthExchange(lengthExchangeOf(rank), planOf(rank), elementBytes),
  };
}

export function plansOf(layout: Layout, call: Call): CallPlans {
  checkLayout(layout);
  checkWhole('bytes', call.bytes, 0, MAX_MODEL_BYTES);
  const elementBytes = [8, 4, 2].find((size) => call.bytes % size === 0) ?? 1;
  return planner(layout, call, call.bytes / elementBytes, elementBytes);
}

/** Planning an empty message costs about an eighth of following a real one. */
const MAX_PLANNED_MESSAGES = 8 * MAX_MODEL_MESSAGES;

/**
 * Refuses a call whose plans would take too long to make for all ranks. A count of messages hides that work
 * where a ring drops the empty steps of a short vector, and where blocks are packed into few messages.
 */
export function checkPlanningWork(layout: Layout, call: Call): void {
  checkLayoutSize(layout);
  const { planOf } = planner(layout, call, layout.size, 8);
  const copies =
    layout.size *
    typicalOf(layout, (rank) => planOf(rank).steps.filter(({ kind }) => kind === 'copy').length);
  const planned = estimateMessages(layout, planOf);
  if (planned > MAX_PLANNED_MESSAGES || copies > MAX_PLANNED_MESSAGES / 2) {
    const what = copies > planned ? `${copies} copies` : planned;
    throw new ModelLimitError(
      `plans with at most ${MAX_MODEL_MESSAGES} messages can be followed, and ${call.algorithm} has up to ` +
        `${what} on ${layout.size} ranks; use fewer ranks`,
    );
  }
}
