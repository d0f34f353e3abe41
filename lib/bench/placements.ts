import { createHash } from 'node:crypto';
import { type Comm, processorName } from '../index.js';
import { describePlacement, type Placement } from './results/types.js';
import type { Settings } from './settings.js';

/** All the ranks, divided into nodes in one way. */
export interface PlacedComm {
  comm: Comm;
  placement: Placement;
}

/** How many hosts the job has, and how many of its ranks share this one. */
export function countHosts(world: Comm): { hosts: number; ranksHere: number } {
  const mine = createHash('sha256').update(processorName()).digest().readBigUInt64LE();
  const all = world.allgather(BigUint64Array.of(mine));
  return { hosts: new Set(all).size, ranksHere: all.filter((host) => host === mine).length };
}

/** The placements asked for. Otherwise the job's own, and virtual nodes too if it has only one node. */
export function place(world: Comm, hosts: number, { ppn: asked, sockets }: Settings): PlacedComm[] {
  const showVirtual = world.topology.nodeCount === 1 && world.size >= 4;
  const choices = asked ?? [undefined, ...(showVirtual ? [world.size >= 8 ? 4 : 2] : [])];
  const placed = choices.map((ppn): PlacedComm => {
    const comm = ppn === undefined && sockets === undefined ? world : world.withNodes({ ppn, sockets });
    const { nodeCount, localSize } = comm.topology;
    const fullest = world.allreduce(localSize, { op: 'max' });
    const virtual = nodeCount > hosts || (ppn !== undefined && hosts === 1);
    return { comm, placement: { ranks: world.size, nodes: nodeCount, ppn: fullest, sockets, virtual } };
  });
  // Every --ppn beyond the number of ranks gives the same single node.
  return [...new Map(placed.map((each) => [describePlacement(each.placement), each])).values()];
}
