import { atOrigin, edgesTo } from '../../graph.js';
import type { Descriptor } from '../descriptor.js';
import { JOINED_BYTES } from '../thresholds.js';
import type { Sent } from './blocks.js';
import { direct } from './direct.js';
import { nap } from './nap.js';
import { lengthsAhead } from './lengths.js';

/** Joining costs two exchanges within the node, which it takes about this many saved messages to pay for. */
const JOINED_FROM_EDGES = 4;

function describe(operation: string, sent: Sent, uneven: boolean): Descriptor<'nap' | 'direct'> {
  return {
    name: `neighbor${operation}`,
    libraryCall: `MPI_Neighbor_${operation.toLowerCase()}`,
    rooted: false,
    reduces: false,
    uneven,
    neighbors: true,
    input: { on: 'all', blocks: sent },
    output: { on: 'all', blocks: 'each' },
    result({ rank, graph }, index) {
      const arriving = graph && edgesTo(graph, rank).find(({ slot }) => slot === index);
      const edge = arriving && atOrigin(graph, arriving);
      if (!edge) return { firstRank: 0, rankCount: 0, block: 0 };
      return { firstRank: edge.origin, rankCount: 1, block: sent === 'one' ? 0 : edge.slot };
    },
    inPlace: 'copied',
    survey: uneven ? lengthsAhead(sent) : undefined,
    algorithms: { nap: nap(sent), direct: direct(sent) },
    pick({ bytes, graph }) {
      const edges = graph?.edgesPerNodePair ?? 0;
      return { algorithm: edges >= JOINED_FROM_EDGES && edges * bytes <= JOINED_BYTES ? 'nap' : 'direct' };
    },
  };
}

export const neighborAllgather = describe('Allgather', 'one', false);
export const neighborAllgatherv = describe('Allgatherv', 'one', true);
export const neighborAlltoall = describe('Alltoall', 'each', false);
export const neighborAlltoallv = describe('Alltoallv', 'each', true);
