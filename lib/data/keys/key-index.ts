import { previewValue } from '../arguments.js';

/** What can be a key. Keys compare as those of a Map do: 1 and '1' differ, NaN is NaN, and -0 is 0. */
export type Key = string | number | bigint | boolean | null | undefined;

/** The last byte of a code is the length of a short string, or else one of these. */
const NUMBER = 12 << 24;
const HASHED = 13 << 24;
const LONGEST_SHORT = 11;
/** A slot is a key's code, and then 1 more than its number, or 0 if the slot is free. */
const SLOT = 4;

const DOUBLE = new Float64Array(1);
const HALVES = new Int32Array(DOUBLE.buffer);

function textOf(key: unknown): string {
  if (key === null || !['object', 'function', 'symbol'].includes(typeof key)) return String(key);
  throw new TypeError(
    `the key ${previewValue(key)} is equal only to itself, so no other rank can have it; ` +
      'use a string, a number, a bigint or a boolean, such as the JSON of its parts',
  );
}

/** It ends with MurmurHash3's last mixing. */
function hashOf(a: number, b: number, c: number): number {
  let hash = Math.imul(a ^ (a >>> 15), 0x9e3779b1) ^ b;
  hash = Math.imul(hash ^ (hash >>> 15), 0x9e3779b1) ^ c;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) & 0x7fffffff;
}

/**
 * Numbers the keys in the order in which they are first seen. It is a hash table with open addressing, which
 * holds a code of three words for each key. A number or a short Latin-1 string is all in its code, so finding
 * it costs one cache miss, where a Map has several. Other keys have their FNV-1a hash there.
 */
export class KeyIndex<K extends Key> {
  readonly keys: K[] = [];
  private slots = new Int32Array(SLOT * 64);

  numberOf(key: K): number {
    if (typeof key === 'string' && key.length <= LONGEST_SHORT) {
      let a = 0;
      let b = 0;
      let c = 0;
      let bits = 0;
      for (let at = 0; at < key.length; at++) {
        const character = key.charCodeAt(at);
        bits |= character;
        c = (c << 8) | (b >>> 24);
        b = (b << 8) | (a >>> 24);
        a = (a << 8) | character;
      }
      if (bits < 256) return this.find(key, a, b, c | (key.length << 24));
    } else if (typeof key === 'number' && !Number.isNaN(key)) {
      // The sum turns -0 into 0.
      DOUBLE[0] = key + 0;
      return this.find(key, HALVES[0], HALVES[1], NUMBER);
    }
    const text = typeof key === 'string' ? key : textOf(key);
    let hash = 0x811c9dc5 | 0;
    for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
    return this.find(key, hash, 0, HASHED);
  }

  /** Which of `count` buckets each key is in. Equal keys are in the same one on every rank. */
  buckets(count: number): Int32Array {
    const { slots } = this;
    const buckets = new Int32Array(this.keys.length);
    for (let at = 0; at < slots.length; at += SLOT)
      if (slots[at + 3] !== 0)
        buckets[slots[at + 3] - 1] = hashOf(slots[at], slots[at + 1], slots[at + 2]) % count;
    return buckets;
  }

  private find(key: K, a: number, b: number, c: number): number {
    const { keys, slots } = this;
    const mask = slots.length - 1;
    let at = Math.imul(hashOf(a, b, c), SLOT) & mask;
    for (; slots[at + 3] !== 0; at = (at + SLOT) & mask) {
      const hasCode = slots[at] === a && slots[at + 1] === b && slots[at + 2] === c;
      if (hasCode && (c !== HASHED || Object.is(keys[slots[at + 3] - 1], key))) return slots[at + 3] - 1;
    }
    slots[at] = a;
    slots[at + 1] = b;
    slots[at + 2] = c;
    slots[at + 3] = keys.push(key);
    if (2 * SLOT * keys.length > slots.length) this.grow();
    return keys.length - 1;
  }

  private grow(): void {
    const old = this.slots;
    const slots = (this.slots = new Int32Array(2 * old.length));
    const mask = slots.length - 1;
    for (let from = 0; from < old.length; from += SLOT) {
      if (old[from + 3] === 0) continue;
      let at = Math.imul(hashOf(old[from], old[from + 1], old[from + 2]), SLOT) & mask;
      while (slots[at + 3] !== 0) at = (at + SLOT) & mask;
      for (let word = 0; word < SLOT; word++) slots[at + word] = old[from + word];
    }
  }
}
