import type { PlanBuilder } from '../builder.js';
import type { Message, Region, Scope } from '../steps.js';
import { combineSlots, slotsServed } from './in-scope.js';
import { Merge } from './merges.js';

/**
 * NAP's step between nodes. The rank that serves slot r gives its own subgroup's data to the
 * node at the same position in subgroup r, and gets subgroup r's data.
 * With scope 'socket', the first socket of each node acts for the node.
 * @param regionOf Where the data of another subgroup goes.
 * @returns The data of each slot that this rank serves.
 */
export function exchangeWithSubgroups(
  plan: PlanBuilder,
  scope: Scope,
  merge: Merge,
  own: Region,
  regionOf: (subgroup: number) => Region,
): Region[] {
  const { layout } = plan;
  const node = layout.nodes.groupOf[plan.rank];
  const mine = merge.subgroupOf(node);
  const position = node - merge.start(mine);
  const server = (subgroup: number, at: number, slot: number): number => {
    const members = layout.members(scope, layout.nodes.groups[merge.start(subgroup) + at][0]);
    return members[slot % members.length];
  };

  const sends: Message[] = [];
  const receives: Message[] = [];
  const regions = slotsServed(plan, scope, merge.subgroupCount).map((slot) => {
    // The last node of larger subgroup m has no partner in a smaller one. It is served by the idle
    // rank of the node at position m, so that no node has more than one such message to send.
    if (slot === mine) {
      if (position < mine && merge.size(position) > merge.size(mine)) {
        sends.push({ peer: server(position, merge.size(mine), mine), region: own });
      }
      return own;
    }
    const region = regionOf(slot);
    if (position < merge.size(slot)) {
      const peer = server(slot, position, mine);
      sends.push({ peer, region: own });
      receives.push({ peer, region });
    } else {
      receives.push({ peer: server(slot, mine, slot), region });
    }
    return region;
  });
  plan.exchange(sends, receives);
  return regions;
}

/** Turns each node's total, which all members of the scope hold, into the total of all nodes. */
export function allreduceNodeTotals(
  plan: PlanBuilder,
  scope: Scope,
  radix: number,
  nodeTotal: Region,
  output: Region,
): void {
  const { layout } = plan;
  let total = nodeTotal;
  for (const merge of Merge.involving(layout.nodes.groupOf[plan.rank], layout.nodeCount, radix)) {
    plan.borrowingScratch(() => {
      const operands = exchangeWithSubgroups(plan, scope, merge, total, () => plan.scratch(output.count));
      combineSlots(plan, scope, merge.subgroupCount, operands, output);
    });
    total = output;
  }
  plan.copy(output, total);
}
