/** Checks of the ranks' blocks of one array. */
import { wholeNumbers } from '../core/arguments.js';
import { product } from '../topology/grid.js';
import type { Subarray } from './ranges.js';

export const listed = (numbers: readonly number[]): string => `[${numbers.join(', ')}]`;

/** By default a block starts at the array's first element, and reaches to its last. */
export function checkBlock(
  shape: readonly number[],
  from: ArrayLike<number> | undefined,
  extent: ArrayLike<number> | undefined,
): { start: number[]; size: number[] } {
  const start = from === undefined ? shape.map(() => 0) : wholeNumbers('start', from, shape.length, 0);
  const size =
    extent === undefined
      ? shape.map((length, axis) => Math.max(0, length - start[axis]))
      : wholeNumbers('size', extent, shape.length, 0);
  // An empty block that was asked for may lie anywhere.
  const isNothing = extent !== undefined && size.includes(0);
  if (!isNothing && shape.some((length, axis) => start[axis] + size[axis] > length)) {
    throw new RangeError(
      `the block at start ${listed(start)} with size ${listed(size)} leaves the array of shape ${listed(shape)}`,
    );
  }
  return { start, size };
}

export function checkLength(name: string, count: number, size: readonly number[]): void {
  if (product(size) !== count)
    throw new RangeError(`${name} has ${count} elements, but size ${listed(size)} needs ${product(size)}`);
}

function overlap(a: Subarray, b: Subarray): boolean {
  const end = ({ start, size }: Subarray, axis: number): number => start[axis] + size[axis];
  return a.start.every(
    (_, axis) => Math.max(a.start[axis], b.start[axis]) < Math.min(end(a, axis), end(b, axis)),
  );
}

type Subarrays = readonly (Subarray | undefined)[];

const elementsIn = (blocks: Subarrays): number =>
  blocks.reduce((sum, block) => sum + (block ? product(block.size) : 0), 0);

/** A rank whose block overlaps this rank's, or -1. Between them, the ranks find any overlap. */
function findOverlap(blocks: Subarrays, rank: number): number {
  const own = blocks[rank];
  return blocks.findIndex((block, index) => index !== rank && own && block && overlap(own, block));
}

/** The blocks hold each element once if this is true on all ranks. */
export function areTiling(shape: readonly number[], blocks: Subarrays, rank: number): boolean {
  return elementsIn(blocks) === product(shape) && findOverlap(blocks, rank) < 0;
}

export function checkApart(blocks: Subarrays, rank: number, cure: string): void {
  const other = findOverlap(blocks, rank);
  if (other >= 0) throw new RangeError(`the blocks of ranks ${rank} and ${other} overlap; ${cure}`);
}

export function checkTiling(shape: readonly number[], blocks: Subarrays, rank: number): void {
  const cure = 'each element must be in exactly one block';
  checkApart(blocks, rank, cure);
  if (elementsIn(blocks) !== product(shape)) {
    throw new RangeError(
      `the blocks hold ${elementsIn(blocks)} elements, but shape ${listed(shape)} has ${product(shape)}; ${cure}`,
    );
  }
}
