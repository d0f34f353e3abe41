import type { PlanBuilder } from '../builder.js';
import { binomialReduce } from '../patterns/binomial.js';
import { allRanks, nodeLeaders } from '../patterns/group.js';
import { reduceIn } from '../patterns/in-scope.js';
import type { Region } from '../steps.js';

/** Within each node first, where that keeps rank order, then up a binomial tree. */
export function buildReduce(plan: PlanBuilder, input: Region, output: Region, root: number): void {
  const { layout, rank } = plan;
  const { contiguous, groupOf, placeOf } = layout.nodes;
  const group = contiguous ? nodeLeaders(plan, root) : allRanks(plan);
  const leader = group.rankAt(group.place);
  if (rank !== leader) {
    reduceIn(plan, 'node', placeOf[leader], input, output);
    return;
  }
  let target = rank === root ? output : undefined;
  let total = input;
  if (contiguous && plan.members('node').length > 1) {
    total = reduceIn(plan, 'node', placeOf[leader], input, (target ??= plan.scratch(input.count)));
  }
  total = binomialReduce(plan, group, contiguous ? groupOf[root] : root, total, target);
  if (rank === root) plan.copy(output, total);
}
