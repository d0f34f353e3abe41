/** Where a block of an array lies in a file. The block's bytes are in the same order there as in memory. */
import type { TypedArray } from '../../binding/datatypes.js';

interface Loop {
  readonly count: number;
  /** In bytes. */
  readonly stride: number;
}

/** Ranges of bytes of one length, repeated by nested loops, the innermost first. */
export interface Ranges {
  readonly position: number;
  readonly rangeBytes: number;
  readonly loops: readonly Loop[];
  /** Of all ranges together. */
  readonly bytes: number;
}

export function oneRange(position: number, bytes: number): Ranges {
  return { position, rangeBytes: bytes, loops: [], bytes };
}

/** A block of an array that has any number of axes. */
export interface Subarray {
  readonly start: readonly number[];
  readonly size: readonly number[];
}

/** The block of a row-major array that begins at `origin`, in ranges as long as they can be. */
export function locate(origin: number, itemBytes: number, shape: readonly number[], block: Subarray): Ranges {
  if (block.size.includes(0)) return oneRange(origin, 0);
  const loops: Loop[] = [];
  let [position, rangeBytes, stride, bytes] = [origin, itemBytes, itemBytes, itemBytes];
  for (let axis = shape.length - 1; axis >= 0; stride *= shape[axis--]) {
    const count = block.size[axis];
    position += block.start[axis] * stride;
    bytes *= count;
    if (rangeBytes === stride) rangeBytes *= count;
    else if (count > 1) loops.push({ count, stride });
  }
  return { position, rangeBytes, loops, bytes };
}

/** How many of the block's bytes lie before `position`. */
export function bytesBefore(ranges: Ranges, position: number): number {
  let offset = Math.max(0, position - ranges.position);
  let [before, inner] = [0, ranges.bytes];
  for (let level = ranges.loops.length - 1; level >= 0; level--) {
    const { count, stride } = ranges.loops[level];
    const index = Math.min(count - 1, Math.floor(offset / stride));
    inner /= count;
    before += index * inner;
    offset -= index * stride;
  }
  return before + Math.min(offset, ranges.rangeBytes);
}

/** Where the block's byte of this index lies. Past its last, that is Infinity. */
export function positionOf(ranges: Ranges, index: number): number {
  if (index >= ranges.bytes) return Infinity;
  let position = ranges.position + (index % ranges.rangeBytes);
  let outer = Math.floor(index / ranges.rangeBytes);
  for (const { count, stride } of ranges.loops) {
    position += (outer % count) * stride;
    outer = Math.floor(outer / count);
  }
  return position;
}

/** For the addon. */
export function encodeRanges({ position, rangeBytes, loops }: Ranges): Float64Array {
  return Float64Array.of(position, rangeBytes, ...loops.flatMap(({ count, stride }) => [count, stride]));
}

export function decodeRanges([position, rangeBytes, ...rest]: Iterable<number>): Ranges {
  const loops = Array.from({ length: rest.length / 2 }, (_, at) => ({
    count: rest[2 * at],
    stride: rest[2 * at + 1],
  }));
  return {
    position,
    rangeBytes,
    loops,
    bytes: loops.reduce((bytes, { count }) => bytes * count, rangeBytes),
  };
}

/** A block's bytes that lie in one stretch of the file, and how many come before them. */
export interface BlockPart {
  readonly skipped: number;
  readonly bytes: number;
}

export function partWithin(ranges: Ranges, position: number, bytes: number): BlockPart {
  const skipped = bytesBefore(ranges, position);
  return { skipped, bytes: bytesBefore(ranges, position + bytes) - skipped };
}

export function bytesOf(block: TypedArray, { skipped, bytes }: BlockPart): Uint8Array {
  return new Uint8Array(block.buffer, block.byteOffset + skipped, bytes);
}
