/** Makes plans from descriptors. It checks nothing: `catalog.ts` is the way in for users. */
import { blockOf } from './blocks.js';
import { PlanBuilder } from './builder.js';
import type { Algorithm, Descriptor, Shape } from './collectives/descriptor.js';
import type { Layout } from './layout.js';
import { whole } from './regions.js';
import type { Plan } from './steps.js';

export interface PlanOptions {
  /** The most groups of nodes that merge in one step, at least 2. See `takesRadix`. */
  readonly radix?: number;
  /** With `false`, operands combine in rank order, by another algorithm if need be. */
  readonly commutative?: boolean;
}

function inRankOrder(algorithm: Algorithm, layout: Layout): Algorithm {
  const fallback = algorithm.orderedFallback?.(layout);
  return fallback ? inRankOrder(fallback, layout) : algorithm;
}

/** Whether the collective's exchange of lengths must go before this algorithm. */
export function needsLengths(descriptor: Descriptor, algorithmName: string): boolean {
  return descriptor.survey !== undefined && algorithmName !== 'direct';
}

/** One rank's part in a call. */
export function buildPlan(
  descriptor: Descriptor,
  algorithmName: string,
  layout: Layout,
  rank: number,
  shape: Shape,
  { radix, commutative = true }: PlanOptions = {},
): Plan {
  const plan = new PlanBuilder(layout, rank);
  const input = whole('input', shape.inputCount);
  const output = whole('output', shape.outputCount);
  const lengthKnown = !descriptor.survey || needsLengths(descriptor, algorithmName);
  // A lone rank may be its own neighbour, and several times over.
  if (layout.size === 1 && !descriptor.neighbors) {
    if (descriptor.output.on !== 'allButFirst') {
      plan.copy(blockOf(output, shape.outputBlocks ?? 1, 0), blockOf(input, shape.inputBlocks ?? 1, 0));
    }
  } else if (shape.count > 0 || !lengthKnown || descriptor.neighbors) {
    const named = descriptor.algorithms[algorithmName];
    const algorithm = commutative ? named : inRankOrder(named, layout);
    algorithm.build(plan, input, output, radix ?? algorithm.defaultRadix?.(layout) ?? 2, shape);
  }
  return plan.finish();
}

/** One rank's part in the exchange of lengths of a call. Its input is what `told` gives, and its output has `learnedCount` numbers. */
export function buildLengthExchange(
  descriptor: Descriptor,
  layout: Layout,
  rank: number,
  shape: Shape,
): Plan {
  const { survey } = descriptor;
  if (!survey) throw new RangeError(`${descriptor.name} has no survey: all its ranks know the lengths`);
  const plan = new PlanBuilder(layout, rank);
  const input = whole('input', survey.told(layout, rank, shape).length);
  const output = whole('output', survey.learnedCount(layout, rank, shape));
  if (layout.size === 1 && !descriptor.neighbors) plan.copy(output, input);
  else survey.build(plan, input, output, shape);
  return plan.finish();
}
