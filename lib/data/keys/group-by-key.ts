import type { Cloned, Comm } from '../../index.js';
import { checkComm } from '../arguments.js';
import { listsFor, redistribute } from '../redistribute.js';
import { foldLocally, setEntry } from './fold.js';
import type { Key } from './key-index.js';

/** Keys are dealt out in buckets. With this many, two large groups hardly ever share one. */
const BUCKETS_PER_RANK = 1024;
const MOST_BUCKETS = 2 ** 20;
/** A bucket is large if it is more than this part of a rank's even share. */
const LARGE = 1 / 32;

/** The owner of each bucket. Large ones go, largest first, to the rank with the least; small ones then level the rest. */
function ownersOf(weights: Float64Array, ranks: number): Int32Array {
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const isLarge = (bucket: number): boolean => weights[bucket] > (LARGE * total) / ranks;
  const owners = new Int32Array(weights.length);
  const loads = new Float64Array(ranks);
  for (const bucket of [...weights.keys()].filter(isLarge).sort((a, b) => weights[b] - weights[a])) {
    owners[bucket] = loads.reduce((least, load, rank) => (load < loads[least] ? rank : least), 0);
    loads[owners[bucket]] += weights[bucket];
  }

  // Ranks that are above the level already take no more, which lowers it for the others.
  let [shared, sharers] = [total, ranks];
  for (const load of loads.toSorted().reverse()) {
    if (load * sharers > shared) [shared, sharers] = [shared - load, sharers - 1];
  }
  const level = shared / sharers;
  let [rank, room] = [0, Math.max(0, level - loads[0])];
  weights.forEach((weight, bucket) => {
    if (isLarge(bucket)) return;
    while (room < weight / 2 && rank < ranks - 1) room += Math.max(0, level - loads[++rank]);
    owners[bucket] = rank;
    room -= weight;
  });
  return owners;
}

/**
 * Brings all values of each key to one rank, and returns the groups that this rank owns. A group is in rank
 * order, and then in the order of the pairs. Owners are chosen so that ranks get about as many values each, and a
 * rank with a very large group gets little else. Values that change ranks are cloned. All ranks call it.
 */
export function groupByKey<K extends Key, V>(
  comm: Comm,
  pairs: Iterable<readonly [K, V]>,
): Map<K, Cloned<V>[]> {
  checkComm(comm);
  const { index, totals: groups } = comm.together(() =>
    foldLocally(
      pairs,
      (value) => [value],
      (group, value) => (group.push(value), group),
    ),
  );
  const weights = new Float64Array(Math.min(BUCKETS_PER_RANK * comm.size, MOST_BUCKETS));
  const buckets = index.buckets(weights.length);
  buckets.forEach((bucket, place) => (weights[bucket] += groups[place].length));
  const owners = ownersOf(comm.allreduce(weights), comm.size);

  // A group travels as its key, its length and its values, so that a long one can take several rounds.
  const outgoing = listsFor<K | V | number>(comm);
  groups.forEach((group, place) => {
    const list = outgoing[owners[buckets[place]]];
    list.push(index.keys[place], group.length);
    for (const value of group) list.push(value);
    group.length = 0;
  });
  const incoming = redistribute(comm, outgoing);
  return comm.together(() => {
    const result = new Map<K, Cloned<V>[]>();
    for (const list of incoming) {
      for (let at = 0; at < list.length;) {
        const key = list[at++] as K;
        const group = result.get(key) ?? [];
        if (group.length === 0) setEntry(result, key, group);
        for (let left = list[at++] as number; left > 0; left--) group.push(list[at++] as Cloned<V>);
      }
    }
    return result;
  });
}
