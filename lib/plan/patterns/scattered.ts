import type { PlanBuilder } from '../builder.js';
import { blockStart, slice } from '../regions.js';
import type { Message, Region } from '../steps.js';
import type { Merge } from './merges.js';

// A group of z nodes holds its total scattered: the node in seat i has block i of z. Seats are
// dealt to the subgroups in turn, so that a node's new block lies in or next to its old one.

function seatOf(merge: Merge, node: number): number {
  if (merge.nodeCount === 1) return 0;
  const subgroup = merge.subgroupOf(node);
  return seatOf(merge.within(subgroup), node) * merge.subgroupCount + subgroup;
}

function nodeIn(merge: Merge, seat: number): number {
  if (merge.nodeCount === 1) return merge.firstNode;
  return nodeIn(merge.within(seat % merge.subgroupCount), Math.floor(seat / merge.subgroupCount));
}

/** Elements `start` to `end` (exclusive) of a strip, and a node that holds them. */
interface Holding {
  readonly node: number;
  readonly start: number;
  readonly end: number;
}

function holdingOf(group: Merge, node: number, count: number): Holding {
  const seat = seatOf(group, node);
  const start = blockStart(count, group.nodeCount, seat);
  return { node, start, end: blockStart(count, group.nodeCount, seat + 1) };
}

/** Who in `group` holds each piece of `wanted`. */
function holdersOf(group: Merge, wanted: Holding, count: number): Holding[] {
  const holdings: Holding[] = [];
  for (let start = wanted.start; start < wanted.end;) {
    let seat = Math.floor((start / count) * group.nodeCount);
    while (blockStart(count, group.nodeCount, seat + 1) <= start) seat++;
    const end = Math.min(wanted.end, blockStart(count, group.nodeCount, seat + 1));
    holdings.push({ node: nodeIn(group, seat), start, end });
    start = end;
  }
  return holdings;
}

export interface Messages {
  readonly sends: Message[];
  readonly receives: Message[];
}

/** One merge of one strip of the vector, as the rank that serves the strip on its node sees it. */
export class ScatteredMerge {
  private readonly node: number;
  private readonly block: Holding;
  /** Who takes over each piece of the block that this node held before the merge. */
  private readonly heirs: Holding[];
  /** For each subgroup, who held each piece of this node's new block. */
  private readonly donors: Holding[][];
  /** Two nodes swap whole strips: the same bytes as a scatter and a gather, in one round. */
  private readonly swapsWhole: boolean;

  /** @param lane Its local rank, modulo a node's size, serves the strip on each node. */
  constructor(
    private readonly plan: PlanBuilder,
    merge: Merge,
    private readonly lane: number,
    private readonly strip: Region,
  ) {
    const { count } = strip;
    this.node = plan.layout.nodes.groupOf[plan.rank];
    this.swapsWhole = plan.layout.nodeCount === 2;
    const before = holdingOf(merge.within(merge.subgroupOf(this.node)), this.node, count);
    this.block = this.swapsWhole ? before : holdingOf(merge, this.node, count);
    this.heirs = this.swapsWhole ? [{ ...before, node: 1 - this.node }] : holdersOf(merge, before, count);
    this.donors = Array.from({ length: merge.subgroupCount }, (_, subgroup) =>
      holdersOf(merge.within(subgroup), this.block, count),
    );
  }

  /**
   * Lists the messages that bring each subgroup's share of the new block to this rank.
   * @returns A function that adds the steps to combine them, once they have arrived.
   */
  reduce(source: Region, messages: Messages): () => void {
    const { plan, block } = this;
    this.list(messages.sends, this.heirs, source);
    const kept = slice(source, block.start, block.end);
    const operands = this.donors.map((donors) => {
      if (donors.every(({ node }) => node === this.node)) return kept;
      const operand = plan.scratch(kept.count);
      const aligned = { ...operand, offset: operand.offset - block.start };
      this.list(messages.receives, donors, aligned);
      const own = donors.find(({ node }) => node === this.node);
      if (own) plan.copy(slice(aligned, own.start, own.end), slice(source, own.start, own.end));
      return operand;
    });
    const received = operands.filter((operand) => operand !== kept);
    return () => plan.fold(slice(this.strip, block.start, block.end), operands, received);
  }

  /** Lists the messages that take the finished blocks back along the same routes. */
  gather(messages: Messages): void {
    if (this.swapsWhole) return;
    this.list(messages.sends, this.donors.flat(), this.strip);
    this.list(messages.receives, this.heirs, this.strip);
  }

  private list(messages: Message[], holdings: readonly Holding[], strip: Region): void {
    for (const { node, start, end } of holdings) {
      if (node === this.node) continue;
      const members = this.plan.layout.nodes.groups[node];
      messages.push({ peer: members[this.lane % members.length], region: slice(strip, start, end) });
    }
  }
}
