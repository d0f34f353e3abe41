/** ZIP's CRC-32 is linear. So each rank works out its own block's term, and nobody needs the whole array. */
import type { TypedArray } from '../../../binding/datatypes.js';
import { addon } from '../../../binding/load.js';
import { type Ranges, encodeRanges, oneRange } from '../ranges.js';

/** The term of a block of a file that has `totalBytes`. */
export function crcTermOf(block: TypedArray, ranges: Ranges, totalBytes: number): number {
  return addon.crcOfRanges(encodeRanges(ranges), block, totalBytes);
}

export function crcTermAt(bytes: Uint8Array, position: number, totalBytes: number): number {
  return crcTermOf(bytes, oneRange(position, bytes.length), totalBytes);
}

/** The terms must hold each byte once. */
export function crcOfTerms(terms: readonly number[], totalBytes: number): number {
  return terms.reduce((crc, term) => crc ^ term, addon.crcOfZeros(totalBytes)) >>> 0;
}
