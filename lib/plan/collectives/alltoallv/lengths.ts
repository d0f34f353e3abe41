import { longestOf } from '../../blocks.js';
import type { Layout } from '../../layout.js';
import { blocksInTransit } from '../../patterns/relay.js';
import { block, slice } from '../../regions.js';
import { relayBetweenAll, routeRadix, stagesOf } from '../alltoall/route.js';
import type { Survey } from '../descriptor.js';

/** The exchange of lengths doubles the steps between nodes, which is worth about this many messages on each rank. */
const LENGTHS_FIRST_FROM_RANKS = 48;

/** Each block is announced by a note of two numbers: its length, and the longest that its origin sends. */
const NOTE = 2;

const transitOf = (layout: Layout, rank: number): number[] =>
  blocksInTransit(stagesOf(layout, rank, routeRadix(layout)));

/** The length of a block that a rank passes on. */
export function lengthInTransit(layout: Layout, learned: ArrayLike<number>, index: number): number {
  return learned[NOTE * (layout.size + index)];
}

/** Notes take the way that their blocks will. A rank keeps one from each rank, and then those that it passed on. */
export const notesAhead: Survey = {
  paysOn: (layout) => layout.nodeCount > 1 && layout.size >= LENGTHS_FIRST_FROM_RANKS,
  told(_layout, _rank, { inputBlocks }) {
    const counts = inputBlocks?.counts ?? [];
    const longest = longestOf(counts);
    return counts.flatMap((count) => [count, longest]);
  },
  learnedCount: (layout, rank) => NOTE * (layout.size + transitOf(layout, rank).length),
  build(plan, input, output) {
    const { size } = plan.layout;
    relayBetweenAll(plan, routeRadix(plan.layout), {
      to: (rank) => block(input, size, rank),
      from: (rank) => slice(output, NOTE * rank, NOTE * (rank + 1)),
      inTransit: (index) => slice(output, NOTE * (size + index), NOTE * (size + index + 1)),
    });
  },
  learned(layout, rank, lengths) {
    const { size } = layout;
    const blocks = [
      ...Array.from({ length: size }, (_, origin) => origin * size + rank),
      ...transitOf(layout, rank),
    ];
    return blocks.flatMap((key) => {
      const origin = Math.floor(key / size);
      return [lengths.between(origin, key % size), lengths.ofRanks[origin]];
    });
  },
  longest: ({ size }, _rank, learned) =>
    longestOf(Array.from({ length: size }, (_, origin) => learned[NOTE * origin + 1])),
  received: ({ size }, _rank, _shape, learned) =>
    Array.from({ length: size }, (_, origin) => learned[NOTE * origin]),
};
