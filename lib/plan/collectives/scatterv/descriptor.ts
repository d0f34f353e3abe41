import { longestOf } from '../../blocks.js';
import { broadcastLengths } from '../bcast/lengths.js';
import type { Descriptor } from '../descriptor.js';
import { scatter } from '../scatter/descriptor.js';

/** The exchange of lengths sends all lengths to all ranks, which is worth about this many messages from the root. */
const LENGTHS_FIRST_FROM_RANKS = 256;

export const scatterv: Descriptor<keyof typeof scatter.algorithms> = {
  ...scatter,
  name: 'scatterv',
  libraryCall: 'MPI_Scatterv',
  uneven: true,
  survey: {
    paysOn: (layout) => layout.nodeCount > 1 && layout.size >= LENGTHS_FIRST_FROM_RANKS,
    told: (_layout, rank, { root, inputBlocks }) => (rank === root && inputBlocks ? inputBlocks.counts : []),
    learnedCount: (layout) => layout.size,
    build: broadcastLengths,
    learned: (_layout, _rank, lengths) => lengths.ofRanks,
    longest: (_layout, _rank, learned) => longestOf(learned),
    received: (_layout, rank, _shape, learned) => [learned[rank]],
  },
};
