import { nodeLeaders } from '../../patterns/group.js';
import { broadcastIn } from '../../patterns/in-scope.js';
import { type Branch, rootedTree, TREE_RADIX } from '../../patterns/rooted-tree.js';
import { block } from '../../regions.js';
import type { Message } from '../../steps.js';
import type { Algorithm } from '../descriptor.js';

/** A node receives each byte once, and sends each at most once for each level of the tree. */
export const pieces: Algorithm = {
  summary: 'node-aware for long data: a node deals pieces to its children, which swap them',
  defaultRadix: () => TREE_RADIX,
  build(plan, input, output, radix, { root }) {
    const { groupOf, placeOf } = plan.layout.nodes;
    const leaders = nodeLeaders(plan, root);
    const leader = leaders.rankAt(leaders.place);
    const data = plan.rank === root ? input : output;
    const deal = (branches: readonly Branch[], dealer: number): Message[] =>
      branches
        .filter(({ owner }) => owner !== dealer)
        .map(({ owner }, index, { length }) => ({
          peer: leaders.rankAt(owner),
          region: block(data, length, index),
        }));

    if (plan.rank === leader) {
      const { parent, siblings, levels } = rootedTree(leaders, groupOf[root], radix);
      if (parent !== undefined) {
        const others = deal(siblings(), parent);
        const [{ region }] = others.splice(
          others.findIndex(({ peer }) => peer === leader),
          1,
        );
        plan.receive(leaders.rankAt(parent), region);
        plan.exchange(plan.staggered(others.map(({ peer }) => ({ peer, region }))), others);
      }
      for (const branches of levels.toReversed()) plan.exchange(deal(branches, leaders.place), []);
    }
    broadcastIn(plan, 'node', output, placeOf[leader], data);
  },
};
