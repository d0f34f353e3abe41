import type { Comm } from '../index.js';

/** How many values a rank sends in one round. That bounds the memory for their encoded form. */
const ROUND_VALUES = 2 ** 15;
const LEAST_PER_RANK = 64;

/** Collective. Sends the values in `lists[i]` to rank i, and returns a list from each rank. Its own is not cloned. */
export function redistribute<T>(comm: Comm, lists: readonly T[][]): T[][] {
  const isOwn = (rank: number): boolean => rank === comm.rank;
  const step = Math.max(LEAST_PER_RANK, Math.floor(ROUND_VALUES / comm.size));
  const ownLongest = lists.reduce(
    (most, list, rank) => (isOwn(rank) ? most : Math.max(most, list.length)),
    0,
  );
  const longest = comm.allreduce(ownLongest, { op: 'max' });
  const received = lists.map((list, rank) => (isOwn(rank) ? list : []));
  for (let sent = 0; sent < longest; sent += step) {
    const parts = lists.map((list, rank) => (isOwn(rank) ? [] : list.slice(sent, sent + step)));
    comm.alltoallValue(parts).forEach((part, rank) => {
      for (const value of part) received[rank].push(value);
    });
  }
  return received;
}

/** An empty list for each rank. */
export const listsFor = <T>(comm: Comm): T[][] => Array.from({ length: comm.size }, () => []);
