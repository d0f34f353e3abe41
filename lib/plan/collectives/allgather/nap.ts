import { type Blocks, blockOf } from '../../blocks.js';
import type { Layout } from '../../layout.js';
import { defaultRadix, Merge } from '../../patterns/merges.js';
import { exchangeWithSubgroups } from '../../patterns/node-aware.js';
import { nodeOrder } from '../../patterns/node-order.js';
import { unpack } from '../../patterns/packed.js';
import { broadcastPart, firstMembers } from '../../patterns/parts.js';
import { slice } from '../../regions.js';
import type { Region } from '../../steps.js';
import type { Algorithm } from '../descriptor.js';

/** The blocks end to end in node order. */
interface Packing {
  startOf(position: number): number;
  /** Whether the output holds them so. */
  readonly asOutput: boolean;
}

function packingOf(layout: Layout, count: number, blocks: Blocks | undefined): Packing {
  if (!blocks) return { startOf: (position) => position * count, asOutput: layout.nodes.contiguous };
  const { ranks } = nodeOrder(layout);
  const starts = new Float64Array(layout.size + 1);
  let asOutput = true;
  for (let position = 0; position < layout.size; position++) {
    const rank = ranks[position];
    starts[position + 1] = starts[position] + blocks.counts[rank];
    if (blocks.counts[rank] > 0 && blocks.starts[rank] !== starts[position]) asOutput = false;
  }
  return { startOf: (position) => starts[position], asOutput };
}

/** Blocks gather in node order, so that a subgroup's blocks make one message. */
export const nap: Algorithm = {
  summary: 'node-aware: each rank of a node fetches the blocks of a different group of nodes',
  defaultRadix,
  build(plan, input, output, radix, { count, outputBlocks }) {
    const { layout } = plan;
    const { ranks, nodeStarts } = nodeOrder(layout);
    const node = layout.nodes.groupOf[plan.rank];
    const memberCount = plan.members('node').length;
    const place = plan.place('node');
    const { startOf, asOutput } = packingOf(layout, count, outputBlocks);
    const gathered = asOutput ? output : plan.scratch(startOf(layout.size));
    const blocks = (first: number, end: number): Region => slice(gathered, startOf(first), startOf(end));

    plan.share(
      'node',
      firstMembers(memberCount).map((member) => {
        const position = nodeStarts[node] + member;
        return broadcastPart(place, member, blocks(position, position + 1), input);
      }),
    );
    for (const merge of Merge.involving(node, layout.nodeCount, radix)) {
      const blocksOf = (subgroup: number): Region =>
        blocks(nodeStarts[merge.start(subgroup)], nodeStarts[merge.start(subgroup + 1)]);
      const mine = merge.subgroupOf(node);
      exchangeWithSubgroups(plan, 'node', merge, blocksOf(mine), blocksOf);
      const others = firstMembers(merge.subgroupCount).filter((subgroup) => subgroup !== mine);
      plan.share(
        'node',
        others.map((subgroup) => broadcastPart(place, subgroup % memberCount, blocksOf(subgroup))),
      );
    }
    if (asOutput) return;
    unpack(
      plan,
      gathered,
      ranks.map((rank) => blockOf(output, outputBlocks ?? layout.size, rank)),
    );
  },
};
