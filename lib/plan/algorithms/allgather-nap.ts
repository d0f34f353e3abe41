import type { Algorithm } from '../algorithm.js';
import { defaultRadix, Merge } from '../patterns/merges.js';
import { exchangeWithSubgroups } from '../patterns/node-aware.js';
import { broadcastPart, firstMembers } from '../patterns/parts.js';
import { perLayout } from '../per-layout.js';
import { slice } from '../regions.js';
import type { Region } from '../steps.js';

/** The ranks listed node by node: where each node starts, and the runs of consecutive ranks. */
const nodeOrder = perLayout((layout) => {
  const nodeStarts = [0];
  const runs: { position: number; rank: number; length: number }[] = [];
  let position = 0;
  for (const members of layout.nodes.groups) {
    for (const rank of members) {
      const last = runs.at(-1);
      if (last && last.rank + last.length === rank) last.length++;
      else runs.push({ position, rank, length: 1 });
      position++;
    }
    nodeStarts.push(position);
  }
  return { nodeStarts, runs };
});

/** Blocks gather in node order, so that a subgroup's blocks make one message. */
export const allgatherNap: Algorithm = {
  summary: 'node-aware: each rank of a node fetches the blocks of a different group of nodes',
  defaultRadix,
  build(plan, input, output, radix) {
    const { layout } = plan;
    const { nodeStarts, runs } = nodeOrder(layout);
    const node = layout.nodes.groupOf[plan.rank];
    const memberCount = plan.members('node').length;
    const place = plan.place('node');
    const gathered = layout.nodes.contiguous ? output : plan.scratch(output.count);
    const blocks = (vector: Region, first: number, length: number): Region =>
      slice(vector, first * input.count, (first + length) * input.count);

    plan.share(
      'node',
      firstMembers(memberCount).map((member) =>
        broadcastPart(place, member, blocks(gathered, nodeStarts[node] + member, 1), input),
      ),
    );
    for (const merge of Merge.involving(node, layout.nodeCount, radix)) {
      const blocksOf = (subgroup: number): Region => {
        const first = nodeStarts[merge.start(subgroup)];
        return blocks(gathered, first, nodeStarts[merge.start(subgroup + 1)] - first);
      };
      const mine = merge.subgroupOf(node);
      exchangeWithSubgroups(plan, 'node', merge, blocksOf(mine), blocksOf);
      const others = firstMembers(merge.subgroupCount).filter((subgroup) => subgroup !== mine);
      plan.share(
        'node',
        others.map((subgroup) => broadcastPart(place, subgroup % memberCount, blocksOf(subgroup))),
      );
    }
    for (const { position, rank, length } of runs) {
      plan.copy(blocks(output, rank, length), blocks(gathered, position, length));
    }
  },
};
