import { lengthsOfAll } from '../allgatherv/lengths.js';
import type { Descriptor } from '../descriptor.js';
import { gather } from '../gather/descriptor.js';

/** The exchange of lengths adds a round trip, which is worth about this many messages at the root. */
const LENGTHS_FIRST_FROM_RANKS = 1024;

export const gatherv: Descriptor<keyof typeof gather.algorithms> = {
  ...gather,
  name: 'gatherv',
  libraryCall: 'MPI_Gatherv',
  uneven: true,
  survey: {
    ...lengthsOfAll,
    paysOn: (layout) => layout.nodeCount > 1 && layout.size >= LENGTHS_FIRST_FROM_RANKS,
    received: (_layout, rank, { root }, learned) => (rank === root ? Array.from(learned) : []),
  },
};
