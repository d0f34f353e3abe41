import type { Cloned, Comm } from '../../index.js';
import { checkComm, demand } from '../arguments.js';
import { listsFor, redistribute } from '../redistribute.js';
import { foldLocally, setEntry } from './fold.js';
import type { Key } from './key-index.js';

/**
 * Combines the values of each key over all ranks, and returns the keys that this rank owns. Each rank combines
 * its own pairs first, so memory grows with the keys and not with the pairs. `combine` must be associative; its
 * `left` comes from earlier pairs or lower ranks. Values that change ranks are cloned. A key has the same owner
 * in every call on as many ranks. All ranks call it.
 */
export function reduceByKey<K extends Key, V>(
  comm: Comm,
  pairs: Iterable<readonly [K, V]>,
  combine: (left: Cloned<V>, right: Cloned<V>) => Cloned<V>,
): Map<K, Cloned<V>> {
  checkComm(comm);
  const outgoing = comm.together(() => {
    demand(typeof combine === 'function', 'combine', 'a function, such as (a, b) => a + b', combine);
    const { index, totals } = foldLocally(pairs as Iterable<[K, Cloned<V>]>, (value) => value, combine);
    const lists = listsFor<K | Cloned<V>>(comm);
    index.buckets(comm.size).forEach((owner, place) => lists[owner].push(index.keys[place], totals[place]));
    return lists;
  });
  const incoming = redistribute(comm, outgoing);
  return comm.together(() => {
    const result = new Map<K, Cloned<V>>();
    for (const list of incoming) {
      for (let at = 0; at < list.length; at += 2) {
        const [key, value] = [list[at] as K, list[at + 1] as Cloned<V>];
        setEntry(result, key, result.has(key) ? combine(result.get(key) as Cloned<V>, value) : value);
      }
    }
    return result;
  });
}
