/** Finds where to cut the ranks' sorted runs, so that each rank gets an equal block of the whole order. */
import type { Comm } from '../../index.js';
import { blockEdges } from '../block-of.js';

export type Compare<T> = (a: T, b: T) => number;

/** Its multiples are spread evenly between whole numbers, as random pivots would be, but alike on all ranks. */
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** The first index from `low` to `high` that is not `isBefore`. */
export function bisect(low: number, high: number, isBefore: (index: number) => boolean): number {
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (isBefore(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * Collective. Returns where this rank's part for each rank begins in `run`, and then its length.
 * It is a quickselect for all cuts at once. Equal values are ordered by rank and then by index, so that the
 * sort is stable, and stays balanced even if all values are equal.
 */
export function findCuts<T>(comm: Comm, run: ArrayLike<T>, compare: Compare<T>): number[] {
  const { rank, size } = comm;
  const targets = blockEdges(comm.allreduce(run.length), size).slice(1, -1);
  // Each cut lies somewhere from its low to its high.
  const lows = new Float64Array(targets.length);
  const highs = new Float64Array(targets.length).fill(run.length);
  for (let round = 1; ; round++) {
    const widths = highs.map((high, cut) => high - lows[cut]);
    const [totals, upToHere] = [comm.allreduce(widths), comm.scan(widths)];
    if (totals.every((total) => total === 0)) break;

    const share = (round * GOLDEN_RATIO) % 1;
    const picks = totals.map((total, cut) => highs[cut] - upToHere[cut] + Math.floor(total * share));
    const ownPivots = targets.flatMap((_, cut): [number, T][] =>
      picks[cut] >= lows[cut] && picks[cut] < highs[cut] ? [[cut, run[picks[cut]]]] : [],
    );
    const pivots = comm.allgatherValue(ownPivots);
    const before = lows.slice();
    comm.together(() =>
      pivots.forEach((list, owner) => {
        for (const [cut, pivot] of list) {
          const isBefore = (index: number): boolean =>
            rank < owner ? !(compare(run[index], pivot) > 0) : compare(run[index], pivot) < 0;
          before[cut] = owner === rank ? picks[cut] : bisect(lows[cut], highs[cut], isBefore);
        }
      }),
    );
    comm.allreduce(before).forEach((place, cut) => {
      if (place >= targets[cut]) highs[cut] = before[cut];
      if (place <= targets[cut]) lows[cut] = before[cut];
      if (place < targets[cut] && ownPivots.some(([own]) => own === cut)) lows[cut]++;
    });
  }
  // A compare that contradicts itself may give cuts out of order. No value may be lost even then.
  return [0, ...lows.sort(), run.length];
}
