import type { Comm } from '../index.js';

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

/** Cuts `total` elements into a block for each rank, in rank order. Lengths differ by one at most. It sends nothing. */
export function blockOf(comm: Comm, total: number): Block {
  if (!Number.isSafeInteger(total) || total < 0)
    throw new RangeError(`blockOf: total must be a whole number, 0 or more, but it is ${String(total)}.`);
  const startOf = (rank: number): number => blockStart(total, comm.size, rank);
  const counts = Array.from({ length: comm.size }, (_, rank) => startOf(rank + 1) - startOf(rank));
  return { start: startOf(comm.rank), count: counts[comm.rank], counts };
}
