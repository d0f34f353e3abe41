import { formatBytes, plural } from '../format.js';
import { memoryLeft } from '../mpi/host/memory-left.js';
import type { Descriptor } from '../plan/collectives/descriptor.js';
import { DEFAULT_SIZES, MAX_BENCH_BYTES } from './settings.js';
import { widthOf } from './workload.js';

// Input, output, and the scratch of plans and of the library.
const BUFFERS_PER_RANK = 6;

/** The longest array that each of this host's ranks has room for. */
export function roomFor(ranksHere: number): number {
  return Math.min(MAX_BENCH_BYTES, memoryLeft() / (ranksHere * BUFFERS_PER_RANK));
}

/** The sizes of one block at which to time a collective. One without data has the one size 0. */
export function chooseSizes(descriptor: Descriptor, ranks: number, room: number, asked?: number[]): number[] {
  if (descriptor.withoutData) return [0];
  const width = widthOf(descriptor, ranks);
  const limit = 2 ** Math.floor(Math.log2(room / width));
  const usual = Math.min(limit, Math.max(...DEFAULT_SIZES) / width);
  const chosen = asked ?? DEFAULT_SIZES.filter((bytes, index) => index === 0 || bytes <= usual);
  const tooLarge = chosen.find((bytes) => bytes > limit);
  if (tooLarge === undefined) return chosen;
  throw new RangeError(
    `--sizes: ${formatBytes(tooLarge)} needs too much memory; the limit for ${descriptor.name} ` +
      `on ${plural(ranks, 'rank')} here is ${formatBytes(limit)}`,
  );
}
