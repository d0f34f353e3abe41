import { checkWhole, describeValue } from '../arguments.js';
import { Layout } from './layout.js';

export { checkFlag, checkWhole, describeValue } from '../arguments.js';

export function checkLayout(layout: Layout): void {
  if (!(layout instanceof Layout)) {
    throw new TypeError(
      `layout must be a Layout, such as Layout.uniform(nodes, ppn), but is ${describeValue(layout)}`,
    );
  }
}

export function checkRank(name: string, layout: Layout, rank: number): void {
  checkLayout(layout);
  checkWhole(name, rank, 0, layout.size - 1);
}

/** The most elements in one buffer of a plan. It keeps all offsets exact. */
export const MAX_COUNT = 2 ** 48;

/** Checks the block sizes of all ranks, and returns their sum. */
export function checkCounts(ranks: number, counts: ArrayLike<number>, name: string = 'counts'): number {
  if (typeof counts !== 'object' || counts?.length !== ranks) {
    throw new RangeError(`${name} must be an array with one entry for each of ${ranks} ranks`);
  }
  let total = 0;
  for (let rank = 0; rank < ranks; rank++) {
    checkWhole(`${name}[${rank}]`, counts[rank], 0, MAX_COUNT);
    total += counts[rank];
  }
  checkWhole(`the sum of ${name}`, total, 0, MAX_COUNT);
  return total;
}
