import { blockOf } from '../../blocks.js';
import { blockTree } from '../../patterns/block-tree.js';
import { exchangePacked } from '../../patterns/packed.js';
import { TREE_RADIX } from '../../patterns/rooted-tree.js';
import type { Algorithm } from '../descriptor.js';

export const smp: Algorithm = {
  summary: "node-aware: each node's blocks go down a tree of the nodes together, and one rank deals them out",
  defaultRadix: () => TREE_RADIX,
  build(plan, input, output, radix, { root, count, inputBlocks, surveyed }) {
    const { size } = plan.layout;
    const { parent, children, own } = blockTree(
      plan,
      root,
      radix,
      output,
      (rank) => (surveyed?.length === size ? surveyed[rank] : count),
      (rank) => blockOf(input, inputBlocks ?? size, rank),
    );
    exchangePacked(plan, [], parent);
    exchangePacked(plan, children, []);
    plan.copy(output, own);
  },
};
