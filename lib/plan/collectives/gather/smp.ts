import { blockOf } from '../../blocks.js';
import { blockTree } from '../../patterns/block-tree.js';
import { exchangePacked } from '../../patterns/packed.js';
import { TREE_RADIX } from '../../patterns/rooted-tree.js';
import type { Algorithm } from '../descriptor.js';

export const smp: Algorithm = {
  summary: 'node-aware: one rank of each node joins its blocks, and sends them up a tree of the nodes',
  defaultRadix: () => TREE_RADIX,
  build(plan, input, output, radix, { root, count, outputBlocks, surveyed }) {
    const { parent, children, own } = blockTree(
      plan,
      root,
      radix,
      input,
      (rank) => surveyed?.[rank] ?? count,
      (rank) => blockOf(output, outputBlocks ?? plan.layout.size, rank),
    );
    plan.copy(own, input);
    exchangePacked(plan, [], children);
    exchangePacked(plan, parent, []);
  },
};
