import type { PlanBuilder } from '../builder.js';
import { leftOperandCount } from '../fold.js';
import type { Region } from '../steps.js';
import type { Group } from './group.js';

export type GroupAllreduce = (plan: PlanBuilder, group: Group, source: Region, target: Region) => void;

/**
 * Runs an allreduce on a power of two of the members. Each surplus member first folds into its
 * neighbour, which keeps rank order, and is served last.
 */
export function onPowerOfTwo(
  allreduce: GroupAllreduce,
  plan: PlanBuilder,
  group: Group,
  source: Region,
  target: Region,
): void {
  const size = leftOperandCount(group.size + 1);
  const pairs = group.size - size;
  const rankAt = (place: number): number => group.rankAt(place + Math.min(place, pairs));
  if (group.place >= 2 * pairs) {
    allreduce(plan, { size, place: group.place - pairs, rankAt }, source, target);
    return;
  }
  const neighbour = group.rankAt(group.place ^ 1);
  if (group.place % 2 === 1) {
    plan.send(neighbour, source);
    plan.receive(neighbour, target);
    return;
  }
  plan.borrowingScratch(() => {
    const incoming = plan.scratch(source.count);
    plan.receive(neighbour, incoming);
    plan.combine(target, source, incoming);
  });
  allreduce(plan, { size, place: group.place / 2, rankAt }, target, target);
  plan.send(neighbour, target);
}
