import type { PlanBuilder } from '../builder.js';
import type { Region } from '../steps.js';
import { nodeLeaders } from './group.js';
import { nodeOrder } from './node-order.js';
import type { PackedMessage } from './packed.js';
import { type Branch, TREE_RADIX, childrenOf, rootedTree } from './rooted-tree.js';

/** One rank's place in the tree of a gather or scatter. Each branch lists its ranks node by node. */
export interface RankTree {
  /** Absent at the root. */
  readonly parent: number | undefined;
  readonly branch: readonly number[];
  readonly children: readonly { readonly peer: number; readonly ranks: readonly number[] }[];
}

/** Ranks hang from their node's leader, and the leaders form a tree. */
export function rankTree(plan: PlanBuilder, root: number, radix: number = TREE_RADIX): RankTree {
  const leaders = nodeLeaders(plan, root);
  const leader = leaders.rankAt(leaders.place);
  if (plan.rank !== leader) return { parent: leader, branch: [plan.rank], children: [] };
  const { ranks, nodeStarts } = nodeOrder(plan.layout);
  const ranksOf = ({ start, end }: Branch): number[] => ranks.slice(nodeStarts[start], nodeStarts[end]);
  const tree = rootedTree(leaders, plan.layout.nodes.groupOf[root], radix);
  const members = plan.members('node').filter((peer) => peer !== leader);
  return {
    parent: tree.parent === undefined ? undefined : leaders.rankAt(tree.parent),
    branch: ranksOf(tree.own),
    children: [
      ...childrenOf(tree).map((child) => ({ peer: leaders.rankAt(child.owner), ranks: ranksOf(child) })),
      ...members.map((peer) => ({ peer, ranks: [peer] })),
    ],
  };
}

/** The blocks that pass between one rank and its neighbours in the tree of a gather or scatter. */
export interface BlockTree {
  /** Empty at the root. */
  readonly parent: readonly PackedMessage[];
  readonly children: readonly PackedMessage[];
  /** Where this rank's own block lies among those that it forwards, or `lone` if it forwards none. */
  readonly own: Region;
}

/**
 * A leader keeps its branch's blocks in scratch.
 * @param lone This rank's own block.
 * @param atRoot Where the root has a rank's block.
 */
export function blockTree(
  plan: PlanBuilder,
  root: number,
  radix: number,
  lone: Region,
  countOf: (rank: number) => number,
  atRoot: (rank: number) => Region,
): BlockTree {
  const { parent, branch, children } = rankTree(plan, root, radix);
  let regions = [lone];
  if (plan.rank === root) regions = branch.map(atRoot);
  else if (branch.length > 1) regions = branch.map((rank) => plan.scratch(countOf(rank)));
  const places = new Map(branch.map((rank, index) => [rank, regions[index]]));
  const regionOf = (rank: number): Region => places.get(rank) as Region;
  return {
    parent: parent === undefined ? [] : [{ peer: parent, regions }],
    children: children.map(({ peer, ranks }) => ({ peer, regions: ranks.map(regionOf) })),
    own: regionOf(plan.rank),
  };
}
