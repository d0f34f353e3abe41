/** Cuts an array into one block for each rank, by the user's counts and displacements. */
import { type Blocks, extentOf, packedBlocks } from '../../plan/blocks.js';
import { wholeNumbers } from '../core/arguments.js';
import type { Method, ListNames } from './methods.js';
import type { AnyOptions } from './options.js';

export function givenBlocks(size: number, options: AnyOptions, [countsName, startsName]: ListNames): Blocks {
  const counts = wholeNumbers(countsName, options[countsName], size, 0);
  const starts = options[startsName];
  if (starts === undefined) return packedBlocks(counts);
  // An empty block may lie anywhere, also past the array's end.
  return {
    counts,
    starts: wholeNumbers(startsName, starts, size, 0).map((start, rank) => (counts[rank] > 0 ? start : 0)),
  };
}

export function missingCounts({ outputLists: [counts, starts] }: Method): TypeError {
  return new TypeError(`give ${counts} too, or leave out into and ${starts} to get a new array`);
}

export function checkWithin(name: string, extent: number, length: number): void {
  if (extent <= length) return;
  throw new RangeError(
    `the counts and displacements need ${extent} elements in ${name}, but it has length ${length}`,
  );
}

function checkAddUp(blocks: Blocks, length: number): void {
  const total = extentOf(blocks);
  if (total !== length)
    throw new RangeError(`counts must add up to the length of data, ${length}, but add up to ${total}`);
}

/** The block of `data` for each of `size` ranks. Undefined if a call without counts cuts it evenly. */
export function cutInput(
  method: Method,
  length: number,
  size: number,
  options: AnyOptions,
): Blocks | undefined {
  const { name, uneven, reduces } = method.descriptor;
  if (!uneven || (reduces && options.counts === undefined)) {
    if (length % size === 0) return uneven ? evenBlocks(length, size) : undefined;
    const cure = uneven ? 'pass counts' : `use ${name}v`;
    throw new RangeError(`the length of data, ${length}, does not divide among ${size} ranks; ${cure}`);
  }
  const blocks = givenBlocks(size, options, method.inputLists);
  if (reduces) checkAddUp(blocks, length);
  checkWithin('data', extentOf(blocks), length);
  return blocks;
}

export const evenBlocks = (length: number, size: number): Blocks =>
  packedBlocks(new Array<number>(size).fill(length / size));

/** Blocks that are written must not overlap. */
export function checkApart({ counts, starts }: Blocks): void {
  const ranks = [...counts.keys()].filter((rank) => counts[rank] > 0).sort((a, b) => starts[a] - starts[b]);
  const at = ranks.findIndex((rank, i) => starts[rank] + counts[rank] > (starts[ranks[i + 1]] ?? Infinity));
  if (at < 0) return;
  throw new RangeError(
    `the displacements make the blocks from ranks ${ranks[at]} and ${ranks[at + 1]} overlap`,
  );
}
