import { blockOf } from '../../blocks.js';
import { PlanBuilder } from '../../builder.js';
import type { Layout } from '../../layout.js';
import { rankTree } from '../../patterns/block-tree.js';
import { exchangeDirectly, withOthers } from '../../patterns/direct.js';
import { whole } from '../../regions.js';
import type { Message, Plan, Region } from '../../steps.js';
import type { Algorithm, Shape } from '../descriptor.js';

export const direct: Algorithm = {
  summary: 'each rank sends its block straight to the root',
  build(plan, input, output, _radix, { root, outputBlocks }) {
    if (plan.rank !== root) {
      exchangeDirectly(plan, [{ peer: root, region: input }], []);
      return;
    }
    const from = (rank: number): Region => blockOf(output, outputBlocks ?? plan.layout.size, rank);
    exchangeDirectly(plan, [], withOthers(plan, 1, from), { target: from(root), source: input });
  },
};

/**
 * What a rank other than the root does where `auto` picks `direct`. A rank with a shorter block may be in `smp`, so
 * each also sends its parent in that tree one message: an empty one, or to the root its block. Up to `radix` nodes,
 * that adds no message between nodes.
 */
export function directBesideTree(
  layout: Layout,
  rank: number,
  { root, inputCount }: Shape,
  radix?: number,
): Plan {
  const plan = new PlanBuilder(layout, rank);
  const { parent = root, children } = rankTree(plan, root, radix);
  const own = { peer: root, region: whole('input', inputCount) };
  const empty = (peer: number): Message => ({ peer, region: plan.scratch(0) });
  if (parent !== root) plan.exchangeEvenIfEmpty([own], [], true);
  plan.exchangeEvenIfEmpty(
    [],
    children.map(({ peer }) => empty(peer)),
    false,
  );
  plan.exchangeEvenIfEmpty([parent === root ? own : empty(parent)], [], false);
  plan.wait();
  return plan.finish();
}
