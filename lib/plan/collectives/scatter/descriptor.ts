import { broadcastLengths } from '../bcast/lengths.js';
import type { Descriptor } from '../descriptor.js';
import { joinIfShort } from '../gather/descriptor.js';
import { direct } from './direct.js';
import { smp } from './smp.js';

const algorithms = { smp, direct };

export const scatter: Descriptor<keyof typeof algorithms> = {
  name: 'scatter',
  libraryCall: 'MPI_Scatter',
  rooted: true,
  reduces: false,
  uneven: false,
  input: { on: 'root', blocks: 'each' },
  output: { on: 'all', blocks: 'one' },
  result: ({ rank, root }) => ({ firstRank: root, rankCount: 1, block: rank }),
  inPlace: 'ownBlock',
  survey: {
    paysOn: (layout) => layout.nodeCount > 1,
    told: (layout, rank, { root, inputCount }) => (rank === root ? [inputCount / layout.size] : []),
    learnedCount: () => 1,
    build: broadcastLengths,
    learned: (_layout, _rank, lengths) => [lengths.longest],
    longest: (_layout, _rank, learned) => learned[0],
    received: (_layout, _rank, _shape, learned) => [learned[0]],
  },
  algorithms,
  pick: joinIfShort,
};
