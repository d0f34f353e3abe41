/** The local steps of sorting a typed array. They keep the order of `TypedArray.prototype.sort`. */
import type { TypedArray } from '../../index.js';

/** A new array of the same class and length. */
export const arrayLike = <T extends TypedArray>(array: T): T =>
  new (array.constructor as new (length: number) => T)(array.length);

/** Ascending, with -0 before 0 and NaN last. */
export function compareElements(a: number | bigint, b: number | bigint): number {
  if (a < b) return -1;
  if (a > b) return 1;
  if (a === b) return Number(Object.is(b, -0)) - Number(Object.is(a, -0));
  return Number(Number.isNaN(a)) - Number(Number.isNaN(b));
}

function mergeTwo(from: Float64Array, to: Float64Array, start: number, middle: number, end: number): void {
  let [left, right, at] = [start, middle, start];
  while (left < middle && right < end) {
    const a = from[left];
    const b = from[right];
    if (a < b || (!(b < a) && compareElements(a, b) <= 0)) {
      to[at++] = a;
      left++;
    } else {
      to[at++] = b;
      right++;
    }
  }
  to.set(left < middle ? from.subarray(left, middle) : from.subarray(right, end), at);
}

/** Merges the sorted runs of `runs`, which have these lengths. It may overwrite `runs`, or return it. */
export function mergeRuns<T extends TypedArray>(runs: T, lengths: readonly number[]): T {
  let edges = [0];
  for (const length of lengths) if (length > 0) edges.push(edges[edges.length - 1] + length);
  if (edges.length <= 2) return runs;
  // The code is the same for every class of array.
  let [from, to] = [runs, arrayLike(runs)] as Float64Array[];
  while (edges.length > 2) {
    for (let run = 0; run + 1 < edges.length; run += 2)
      mergeTwo(from, to, edges[run], edges[run + 1], edges[run + 2] ?? runs.length);
    edges = edges.filter((edge, run) => run % 2 === 0 || edge === runs.length);
    [from, to] = [to, from];
  }
  return from as T;
}
