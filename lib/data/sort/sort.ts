import { types } from 'node:util';
import type { Cloned, Comm, TypedArray } from '../../index.js';
import { checkComm, checkIterable, checkOptions, demand, previewValue } from '../arguments.js';
import { lengthsBetween } from '../block-of.js';
import { redistribute } from '../redistribute.js';
import { type Compare, findCuts } from './cuts.js';
import { sorted } from './radix.js';
import { compareElements, mergeRuns } from './typed.js';

export interface SortOptions<T> {
  /** As for an array's `sort`. Without it, the values must be all numbers and bigints, or all strings. */
  readonly compare?: (a: T, b: T) => number;
}

/** Unlike an array's own default, this does not turn numbers into strings. */
function compareNaturally(a: unknown, b: unknown): number {
  if (typeof a === 'string' && typeof b === 'string') return a < b ? -1 : Number(a > b);
  if ((typeof a === 'number' || typeof a === 'bigint') && (typeof b === 'number' || typeof b === 'bigint'))
    return a < b ? -1 : a > b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  throw new TypeError(`${previewValue(a)} and ${previewValue(b)} have no natural order; pass { compare }`);
}

function sortTyped<T extends TypedArray>(comm: Comm, data: T): T {
  const run = comm.together(() => sorted(data));
  const sendCounts = lengthsBetween(findCuts<number | bigint>(comm, run, compareElements));
  const recvCounts = [...comm.alltoall(Float64Array.from(sendCounts))];
  const runs = comm.alltoallv(run, { sendCounts, recvCounts });
  const block = comm.together(() => mergeRuns(runs, recvCounts));
  return Buffer.isBuffer(data)
    ? (Buffer.from(block.buffer, block.byteOffset, block.length) as TypedArray as T)
    : block;
}

function sortValues<T>(comm: Comm, values: Iterable<T>, compare: Compare<T>): T[] {
  const run = comm.together(() => Array.from(values).sort(compare));
  // An array's sort puts undefined last, without asking.
  const cuts = findCuts(comm, run, (a, b) =>
    a === undefined || b === undefined ? Number(a === undefined) - Number(b === undefined) : compare(a, b),
  );
  const parts = cuts.slice(1).map((end, rank) => run.slice(cuts[rank], end));
  const runs = redistribute(comm, parts);
  // It is stable, and finds the runs and merges them.
  return comm.together(() => runs.flat().sort(compare));
}

/**
 * Sorts the elements of all ranks as `TypedArray.prototype.sort` would, and returns this rank's block of them in
 * a new array. Rank order is sorted order, and the blocks are those of `blockOf`, however many elements are
 * equal. All ranks call it, with one class of array.
 */
export function sort<T extends TypedArray>(comm: Comm, data: T): T;
/** The same for any values. Those that compare as equal keep their order. Those that change ranks are cloned. */
export function sort<T>(comm: Comm, values: Iterable<T>, options?: SortOptions<Cloned<T>>): Cloned<T>[];
export function sort<T>(comm: Comm, values: Iterable<T>, options: SortOptions<T> = {}): T[] | TypedArray {
  checkComm(comm);
  const typed = types.isTypedArray(values) ? (values as TypedArray) : undefined;
  const check = (): Compare<T> => {
    checkIterable('values', values);
    checkOptions(options, ['compare']);
    const { compare } = options;
    demand(compare === undefined || typeof compare === 'function', 'compare', 'a function', compare);
    if (compare && typed)
      throw new TypeError(
        'a typed array is sorted in ascending order; to use compare, pass Array.from(data)',
      );
    return compare ?? compareNaturally;
  };
  const compare = comm.together(check, () => `sort of ${typed?.[Symbol.toStringTag] ?? 'values'}`);
  return typed ? sortTyped(comm, typed) : sortValues(comm, values, compare);
}
