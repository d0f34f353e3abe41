import type { PlanBuilder } from '../builder.js';
import type { Message, Region } from '../steps.js';
import type { Group } from './group.js';

/**
 * Allreduce in ceil(log2 size) rounds, in the tree of a share step.
 * Where the last block is short, its members take turns to serve the places without a partner.
 */
export function butterfly(plan: PlanBuilder, group: Group, source: Region, target: Region): void {
  const { place, size } = group;
  let total = source;
  let incoming: Region | undefined;
  for (let width = 1; width < size; width *= 2) {
    const mine = place & -width;
    const other = mine ^ width;
    if (other >= size) continue;
    const mySize = Math.min(width, size - mine);
    const otherSize = Math.min(width, size - other);
    const sends: Message[] = [];
    for (let position = place - mine; position < otherSize; position += mySize) {
      sends.push({ peer: group.rankAt(other + position), region: total });
    }
    incoming ??= plan.scratch(source.count);
    plan.exchange(sends, [{ peer: group.rankAt(other + ((place - mine) % otherSize)), region: incoming }]);
    plan.combineInOrder(target, total, incoming, mine < other);
    total = target;
  }
  plan.copy(target, total);
}
