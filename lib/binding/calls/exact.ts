import type { TypedArray } from '../datatypes.js';

/** `words` is an accumulator, as native/exact/accumulator.h lays it out. */
export interface ExactTotals {
  accumulateSum(type: number, count: number, data: TypedArray, words: BigInt64Array): void;
  accumulateDot(type: number, count: number, x: TypedArray, y: TypedArray, words: BigInt64Array): void;
  /** Undefined if `words` is only the head, and some rank has used its tail. */
  roundAccumulated(type: number, words: BigInt64Array): number | undefined;
  /** The same, into an array's first element. Returns false where that gives undefined. */
  storeAccumulated(type: number, words: BigInt64Array, into: TypedArray): boolean;
}

/** `range` is four numbers that start at 0. Their maxima over the ranks settle how floats become limbs. */
export interface Limbs {
  widenRange(type: number, range: Int32Array, count: number, elements: TypedArray, byteOffset: number): void;
  /** The int64 that one element takes. */
  countPlanes(type: number, range: Int32Array, ranks: number): number;
  splitIntoLimbs(
    type: number,
    range: Int32Array,
    ranks: number,
    count: number,
    elements: TypedArray,
    elementsByteOffset: number,
    planes: BigInt64Array,
    planesByteOffset: number,
  ): void;
  roundLimbs: Limbs['splitIntoLimbs'];
}
