/** Sorts long arrays of wide elements by their bits, which takes a fraction of the time of comparing them. */
import { endianness } from 'node:os';
import type { TypedArray } from '../../index.js';
import { bisect } from './cuts.js';
import { arrayLike } from './typed.js';

const SHORTEST = 2 ** 13;
/** Three digits to a word, and few enough buckets that the cache holds the end of each. */
const DIGIT_BITS = 11;
const MASK = 2 ** DIGIT_BITS - 1;

/** Where each digit's elements will start, in words; undefined if all have the same digit. */
function startsOf(from: Int32Array, width: number, word: number, shift: number): Int32Array | undefined {
  const starts = new Int32Array(MASK + 1);
  for (let at = word; at < from.length; at += width) starts[(from[at] >>> shift) & MASK] += width;
  if (starts.includes(from.length)) return undefined;
  for (let digit = 0, total = 0; digit <= MASK; digit++) {
    total += starts[digit];
    starts[digit] = total - starts[digit];
  }
  return starts;
}

function distribute(
  from: Int32Array,
  to: Int32Array,
  width: number,
  word: number,
  shift: number,
  starts: Int32Array,
): void {
  for (let at = 0; at < from.length; at += width) {
    const digit = (from[at + word] >>> shift) & MASK;
    const place = starts[digit];
    starts[digit] = place + width;
    to[place] = from[at];
    if (width === 2) to[place + 1] = from[at + 1];
  }
}

const wordsOf = (array: TypedArray): Int32Array =>
  new Int32Array(array.buffer, array.byteOffset, array.byteLength / 4);

/** What `data.toSorted()` gives. */
export function sorted<T extends TypedArray>(data: T): T {
  const { length } = data;
  const width = data.BYTES_PER_ELEMENT / 4;
  if (width < 1 || length < SHORTEST || length * width >= 2 ** 31 || endianness() !== 'LE')
    return data.toSorted() as T;

  // The code is the same for every class of array.
  let [from, to, spare] = [data, arrayLike(data), arrayLike(data)] as Float64Array[];
  for (let word = 0; word < width; word++) {
    for (let shift = 0; shift < 32; shift += DIGIT_BITS) {
      const starts = startsOf(wordsOf(from), width, word, shift);
      if (!starts) continue;
      distribute(wordsOf(from), wordsOf(to), width, word, shift, starts);
      [from, to, spare] = [to, spare, to];
    }
  }

  // The order is now that of unsigned numbers. Negative ones come last, and floats among them run backwards to NaN.
  const kind = data[Symbol.toStringTag];
  if (kind.includes('Uint') && from !== data) return from as T;
  const words = wordsOf(from);
  const positives = bisect(0, length, (index) => words[(index + 1) * width - 1] >= 0);
  const numbers = bisect(positives, length, (index) => !Number.isNaN(from[index]));
  to.set(from.subarray(positives, numbers));
  if (kind.startsWith('Float')) to.subarray(0, numbers - positives).reverse();
  to.set(from.subarray(0, positives), numbers - positives);
  to.set(from.subarray(numbers), numbers);
  return to as T;
}
