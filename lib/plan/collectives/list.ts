/**
 * All collectives. The engines, the verifier, the commands and the tests take theirs from here.
 *
 * To add an algorithm, write one file in its collective's folder, and name it in `algorithms` in that folder's
 * descriptor.ts. allreduce/smp.ts is a short example, and ../patterns has the pieces that most are made of.
 * `npx jest test/plan` then verifies it on equal, uneven and shuffled layouts.
 * - It must be right in place, as the descriptor's `inPlace` defines that.
 * - If it can break rank order, give it an `orderedFallback`. If it takes a radix, give it a `defaultRadix`.
 * - Within a node, combine or broadcast by a share step. Where each block has one receiver, use an exchange.
 *
 * To add a collective, make a folder with its algorithms and a descriptor.ts that lists the node-aware one first.
 * Name it below, and give it its methods in lib/mpi/collectives/collective-comm.ts.
 */
import { allgather } from './allgather/descriptor.js';
import { allgatherv } from './allgatherv/descriptor.js';
import { allreduce } from './allreduce/descriptor.js';
import { alltoall } from './alltoall/descriptor.js';
import { alltoallv } from './alltoallv/descriptor.js';
import { barrier } from './barrier/descriptor.js';
import { bcast } from './bcast/descriptor.js';
import { exscan } from './exscan/descriptor.js';
import { gather } from './gather/descriptor.js';
import { gatherv } from './gatherv/descriptor.js';
import {
  neighborAllgather,
  neighborAllgatherv,
  neighborAlltoall,
  neighborAlltoallv,
} from './neighbor/descriptor.js';
import { reduce } from './reduce/descriptor.js';
import { reduceScatter } from './reduceScatter/descriptor.js';
import { scan } from './scan/descriptor.js';
import { scatter } from './scatter/descriptor.js';
import { scatterv } from './scatterv/descriptor.js';

/** The descriptor of each collective that any communicator has, by its name. */
export const COLLECTIVES = Object.freeze({
  barrier,
  bcast,
  reduce,
  allreduce,
  gather,
  gatherv,
  scatter,
  scatterv,
  allgather,
  allgatherv,
  alltoall,
  alltoallv,
  reduceScatter,
  scan,
  exscan,
});

/** The same for those that only graphs and grids have. */
export const NEIGHBOR_COLLECTIVES = Object.freeze({
  neighborAllgather,
  neighborAllgatherv,
  neighborAlltoall,
  neighborAlltoallv,
});

export const ALL_COLLECTIVES = Object.freeze({ ...COLLECTIVES, ...NEIGHBOR_COLLECTIVES });

export type CollectiveName = keyof typeof COLLECTIVES;
export type NeighborCollectiveName = keyof typeof NEIGHBOR_COLLECTIVES;
export type AnyCollectiveName = CollectiveName | NeighborCollectiveName;

/** The names of a collective's algorithms. */
export type AlgorithmOf<N extends AnyCollectiveName> = N extends AnyCollectiveName
  ? keyof (typeof ALL_COLLECTIVES)[N]['algorithms']
  : never;
