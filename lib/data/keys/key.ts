import { checkIterable, demand, show } from '../arguments.js';

/** What can be a key. Keys compare as those of a Map do: 1 and '1' differ, NaN is NaN, and -0 is 0. */
export type Key = string | number | bigint | boolean | null | undefined;

/** A Map holds 2^24 entries at most. A rank's own pairs may have more keys than that, so they fill several. */
const KEYS_PER_MAP = 2 ** 22;

/** The same whole number on every rank for keys that are equal: FNV-1a, then MurmurHash3's last mixing. */
export function hashOf(key: Key): number {
  const text = String(key);
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}

function checkKey(key: unknown): void {
  if (key === null || !['object', 'function', 'symbol'].includes(typeof key)) return;
  throw new TypeError(
    `the key ${show(key)} is equal only to itself, so no other rank can have it; ` +
      'use a string, a number, a bigint or a boolean, such as the JSON of its parts',
  );
}

/** Folds the values of each key of this rank's pairs, in their order. Past millions of keys, one may be listed again. */
export function foldLocally<K extends Key, V, Total>(
  pairs: Iterable<readonly [K, V]>,
  begin: (value: V) => Total,
  add: (total: Total, value: V) => Total,
): { keys: K[]; totals: Total[] } {
  checkIterable('pairs', pairs);
  const [keys, totals]: [K[], Total[]] = [[], []];
  // The Map holds places and not totals, so that a pair costs one look-up.
  const places = new Map<K, number>();
  for (const pair of pairs) {
    if (!Array.isArray(pair) || pair.length !== 2) demand(false, 'each of pairs', '[key, value]', pair);
    const key = pair[0] as K;
    const place = places.get(key);
    if (place !== undefined) {
      totals[place] = add(totals[place], pair[1] as V);
      continue;
    }
    checkKey(key);
    if (places.size === KEYS_PER_MAP) places.clear();
    places.set(key, keys.length);
    keys.push(key);
    totals.push(begin(pair[1] as V));
  }
  return { keys, totals };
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
