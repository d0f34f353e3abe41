import type { Layout } from '../../layout.js';
import { largestNode } from '../../patterns/node-order.js';
import type { Descriptor } from '../descriptor.js';
import { JOINED_BYTES, NAP_BYTES, SLICING_BYTES } from '../thresholds.js';
import { lanes } from './lanes.js';
import { multilevel } from './multilevel.js';
import { nap } from './nap.js';
import { rabenseifner } from './rabenseifner.js';
import { rd } from './rd.js';
import { ring } from './ring.js';
import { smp } from './smp.js';
import { tree } from './tree.js';

const algorithms = { nap, smp, rd, tree, ring, rabenseifner, lanes, multilevel };

/** The paper found its limit with this many ranks of a node sending at once. */
const PAPERS_SENDERS = 16;

/** With fewer senders, the same bytes leave a node in longer messages. */
function napLimit(layout: Layout): number {
  const senders = Math.min(largestNode(layout), layout.nodeCount);
  return NAP_BYTES * Math.max(1, PAPERS_SENDERS / senders);
}

export const allreduce: Descriptor<keyof typeof algorithms> = {
  name: 'allreduce',
  libraryCall: 'MPI_Allreduce',
  rooted: false,
  reduces: true,
  uneven: false,
  input: { on: 'all', blocks: 'one' },
  output: { on: 'all', blocks: 'one' },
  result: ({ size }) => ({ firstRank: 0, rankCount: size, block: 0 }),
  sameOnAll: true,
  inPlace: 'same',
  algorithms,
  pick({ layout, bytes, shared }) {
    if (layout.nodeCount === 1) {
      if (shared) return { algorithm: 'nap' };
      return { algorithm: bytes < SLICING_BYTES ? 'rd' : 'rabenseifner' };
    }
    if (bytes <= napLimit(layout)) return { algorithm: 'nap' };
    return { algorithm: bytes <= JOINED_BYTES ? 'smp' : 'lanes' };
  },
};
