import type { Message, Plan, Region, Step } from '../plan/steps.js';

/** Lengths travel as doubles. */
const LENGTH_BYTES = 8;

/**
 * An exchange of lengths and the plan that follows it as one plan, to be costed or shown, and not run. The exchange's
 * regions keep their buffers' names, and are counted in the elements of the call.
 */
export function afterLengthExchange(exchange: Plan, plan: Plan, elementBytes: number): Plan {
  const factor = LENGTH_BYTES / elementBytes;
  const scaled = (region: Region): Region => ({
    ...region,
    offset: factor * region.offset,
    count: factor * region.count,
  });
  const messages = (list: readonly Message[]): Message[] =>
    list.map(({ peer, region }) => ({ peer, region: scaled(region) }));
  const steps = exchange.steps.map((step): Step => {
    if (step.kind === 'exchange')
      return { ...step, sends: messages(step.sends), receives: messages(step.receives) };
    if (step.kind === 'copy') return { ...step, target: scaled(step.target), source: scaled(step.source) };
    if (step.kind !== 'share') return step;
    const parts = step.parts.map((part) => ({
      ...part,
      count: factor * part.count,
      operands: part.operands.map(scaled),
      target: part.target && scaled(part.target),
    }));
    return { ...step, parts };
  });
  return {
    steps: [...steps, ...plan.steps],
    scratchCount: Math.max(factor * exchange.scratchCount, plan.scratchCount),
  };
}
