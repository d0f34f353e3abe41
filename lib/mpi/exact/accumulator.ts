/** As in native/exact/accumulator.h. */
const HEAD_WORDS = 12;
const ALL_WORDS = 149;

/** An exact sum as integers. Ranks add up their heads, and their tails only if that sum asks for it. */
export class Accumulator {
  readonly all = new BigInt64Array(ALL_WORDS);
  readonly head = this.all.subarray(0, HEAD_WORDS);
  readonly tail = this.all.subarray(HEAD_WORDS);
}
