import type { PlanBuilder } from '../builder.js';
import type { Region } from '../steps.js';
import type { Group } from './group.js';

/**
 * Reduces to the member at place `root`, in the tree of a share step whichever the root is:
 * a block of places gathers at the root if it holds the root, and else at its first place.
 * @param target Where this rank keeps its running total. The default is scratch.
 * @returns Where the root has the result: `target`, or `source` in a group of one.
 */
export function binomialReduce(
  plan: PlanBuilder,
  group: Group,
  root: number,
  source: Region,
  target?: Region,
): Region {
  const ownerOf = (start: number, width: number): number =>
    root >= start && root < start + width ? root : start;
  let total = source;
  let incoming: Region | undefined;
  for (let width = 1; width < group.size; width *= 2) {
    const mine = group.place & -width;
    const other = mine ^ width;
    if (other >= group.size) continue;
    const owner = ownerOf(Math.min(mine, other), 2 * width);
    if (owner !== group.place) {
      plan.send(group.rankAt(owner), total);
      break;
    }
    plan.receive(group.rankAt(other), (incoming ??= plan.scratch(source.count)));
    plan.combineInOrder((target ??= plan.scratch(source.count)), total, incoming, mine < other);
    total = target;
  }
  return total;
}

/** Spreads `data` from the first `holders` places to the rest, doubling the holders in each round. */
export function binomialBroadcast(plan: PlanBuilder, group: Group, data: Region, holders: number = 1): void {
  const { place, size } = group;
  for (let width = holders; width < size; width *= 2) {
    if (place < width && place + width < size) plan.send(group.rankAt(place + width), data);
    else if (place >= width && place < 2 * width) plan.receive(group.rankAt(place - width), data);
  }
}
