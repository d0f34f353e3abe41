import type { Comm } from '../index.js';
import { checkComm, demand, isWhole } from './arguments.js';

/** A rank's share of a range that is cut into nearly equal blocks. */
export interface Block {
  /** The index of this rank's first element. */
  readonly start: number;
  /** How many elements this rank has. */
  readonly count: number;
  /** How many elements each rank has, as `gatherv` and `scatterv` take them. */
  readonly counts: number[];
}

/** Where block `index` of `parts` starts. The first blocks take one more where `total` does not divide. */
export function blockStart(total: number, parts: number, index: number): number {
  return index * Math.floor(total / parts) + Math.min(index, total % parts);
}

/** The lengths of the ranges that lie between neighbouring `edges`. */
export const lengthsBetween = (edges: readonly number[]): number[] =>
  edges.slice(1).map((edge, index) => edge - edges[index]);

/** Where each of `parts` blocks starts, and then `total`. */
export const blockEdges = (total: number, parts: number): number[] =>
  Array.from({ length: parts + 1 }, (_, index) => blockStart(total, parts, index));

/** Cuts `total` elements into a block for each rank, in rank order. Lengths differ by one at most. It sends nothing. */
export function blockOf(comm: Comm, total: number): Block {
  checkComm(comm);
  demand(isWhole(total), 'total', 'a whole number, 0 or more', total);
  const edges = blockEdges(total, comm.size);
  const counts = lengthsBetween(edges);
  return { start: edges[comm.rank], count: counts[comm.rank], counts };
}
