import type { PlanBuilder } from '../builder.js';
import { regionsOf } from '../regions.js';
import type { Message, Region } from '../steps.js';
import type { Group } from './group.js';

/** Enough for one step on a small cluster, and few enough messages for one rank to post quickly. */
export const TREE_RADIX = 16;

/** The places from `start` to `end` (exclusive), and the one that acts for them. */
export interface Branch {
  readonly start: number;
  readonly end: number;
  readonly owner: number;
}

/** One member's view of a tree. */
export interface Tree {
  /** The places that it acts for. */
  readonly own: Branch;
  /** Absent at the root. */
  readonly parent?: number;
  /** The branches that meet where this member hands over to its parent, its own and the parent's among them. */
  siblings(): Branch[];
  /** The branches that meet at this member, its own among them, from the narrowest to the widest. */
  readonly levels: readonly (readonly Branch[])[];
}

/**
 * A k-nomial tree whose branches are the same runs of places whichever the root is: a branch belongs to the
 * root if it holds the root, and else to its first place. With a radix that is a power of two, combining
 * along it gives the bits of a share step.
 */
export function rootedTree({ size, place }: Group, root: number, radix: number): Tree {
  const branch = (start: number, width: number): Branch => {
    const end = Math.min(size, start + width);
    return { start, end, owner: root >= start && root < end ? root : start };
  };
  const within = ({ start, end }: Branch, width: number): Branch[] =>
    Array.from({ length: Math.ceil((end - start) / width) }, (_, index) =>
      branch(start + index * width, width),
    );
  const levels: Branch[][] = [];
  let own = branch(place, 1);
  for (let width = 1; width < size; width *= radix) {
    const merged = branch(place - (place % (width * radix)), width * radix);
    if (merged.owner !== place)
      return { own, parent: merged.owner, siblings: () => within(merged, width), levels };
    if (merged.end - merged.start > width) levels.push(within(merged, width));
    own = merged;
  }
  return { own, siblings: () => [], levels };
}

/** The branches that hang from a member, widest first, since those have the farthest to go. */
export function childrenOf({ own, levels }: Tree): Branch[] {
  return levels.toReversed().flatMap((branches) => branches.filter(({ owner }) => owner !== own.owner));
}

/** In one exchange with `sends`, takes a vector from each of `ranks` but this one, and combines all in that order. */
export function foldFrom(
  plan: PlanBuilder,
  ranks: readonly number[],
  own: Region,
  target: Region,
  sends: readonly Message[] = [],
): void {
  plan.borrowingScratch(() => {
    const operands = ranks.map((peer) => ({
      peer,
      region: peer === plan.rank ? own : plan.scratch(own.count),
    }));
    const receives = operands.filter(({ peer }) => peer !== plan.rank);
    plan.exchange(plan.staggered(sends), receives);
    plan.fold(target, regionsOf(operands), regionsOf(receives));
  });
}

/**
 * Reduces to the member at place `root`, in the order of the places.
 * @param target Where this rank keeps its running total. The default is scratch.
 * @returns Where the root has the result: `target`, or `source` in a group of one.
 */
export function reduceUpTree(
  plan: PlanBuilder,
  group: Group,
  root: number,
  radix: number,
  source: Region,
  target?: Region,
): Region {
  const { parent, levels } = rootedTree(group, root, radix);
  let total = source;
  for (const branches of levels) {
    target ??= plan.scratch(source.count);
    foldFrom(
      plan,
      branches.map(({ owner }) => group.rankAt(owner)),
      total,
      target,
    );
    total = target;
  }
  if (parent !== undefined) plan.send(group.rankAt(parent), total);
  return total;
}

/**
 * Spreads the root's `source` to the `target` of the other members.
 * @returns Where this rank has the data.
 */
export function broadcastDownTree(
  plan: PlanBuilder,
  group: Group,
  root: number,
  radix: number,
  source: Region,
  target: Region,
): Region {
  const tree = rootedTree(group, root, radix);
  if (tree.parent !== undefined) plan.receive(group.rankAt(tree.parent), target);
  const region = tree.parent === undefined ? source : target;
  plan.exchange(
    childrenOf(tree).map(({ owner }) => ({ peer: group.rankAt(owner), region })),
    [],
  );
  return region;
}

/** Spreads `data` from the first `holders` places to the rest, doubling the holders in each round. */
export function broadcastByDoubling(plan: PlanBuilder, group: Group, data: Region, holders: number): void {
  const { place, size } = group;
  for (let width = holders; width < size; width *= 2) {
    if (place < width && place + width < size) plan.send(group.rankAt(place + width), data);
    else if (place >= width && place < 2 * width) plan.receive(group.rankAt(place - width), data);
  }
}
