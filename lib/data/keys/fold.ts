/** What `reduceByKey` and `groupByKey` both do on one rank. */
import { checkIterable, demand } from '../arguments.js';
import { type Key, KeyIndex } from './key-index.js';

/** Folds the values of each key of this rank's pairs, in their order. */
export function foldLocally<K extends Key, V, Total>(
  pairs: Iterable<readonly [K, V]>,
  begin: (value: V) => Total,
  add: (total: Total, value: V) => Total,
): { index: KeyIndex<K>; totals: Total[] } {
  checkIterable('pairs', pairs);
  const index = new KeyIndex<K>();
  const totals: Total[] = [];
  for (const pair of pairs) {
    if (!Array.isArray(pair) || pair.length !== 2) demand(false, 'each of pairs', '[key, value]', pair);
    const place = index.numberOf(pair[0] as K);
    if (place < totals.length) totals[place] = add(totals[place], pair[1] as V);
    else totals.push(begin(pair[1] as V));
  }
  return { index, totals };
}

/** `map.set`, with a cure if the Map is full. */
export function setEntry<K, V>(map: Map<K, V>, key: K, value: V): void {
  try {
    map.set(key, value);
  } catch (cause) {
    throw new RangeError(
      `one rank would own more than the ${map.size} keys that a Map holds; use more ranks`,
      {
        cause,
      },
    );
  }
}
