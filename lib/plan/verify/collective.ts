import { checkCounts, checkRank, checkWhole, MAX_COUNT, shown } from '../arguments.js';
import type { Layout } from '../layout.js';

/** The call that plans should carry out. The arguments are those of its planner. */
export type Collective =
  | { readonly kind: 'allreduce' | 'allgather' | 'scan' | 'exscan'; readonly count: number }
  | { readonly kind: 'reduce'; readonly count: number; readonly root: number }
  | { readonly kind: 'reduceScatter'; readonly counts: ArrayLike<number> };

/** What one rank's output must hold. A rank whose `count` is 0 may not touch its output. */
export interface Expected {
  readonly count: number;
  /** Each element combines the ranks below this. In an allgather, it is one rank's element. */
  readonly rankCount: number;
  /** The element of the inputs that the output starts with. */
  readonly firstElement: number;
}

export interface Specification {
  readonly inputCount: number;
  readonly mayBeInPlace: boolean;
  expected(rank: number): Expected;
}

export function specify(layout: Layout, collective: Collective): Specification {
  const { size } = layout;
  if (collective?.kind === 'reduceScatter') {
    const { counts } = collective;
    const inputCount = checkCounts(layout, counts);
    let total = 0;
    const starts = Array.from(counts, (count) => (total += count) - count);
    const expected = (rank: number): Expected => ({
      count: counts[rank],
      rankCount: size,
      firstElement: starts[rank],
    });
    return { inputCount, mayBeInPlace: false, expected };
  }
  const reduction = (rankCountAt: (rank: number) => number): Specification => {
    checkWhole('count', collective.count, 0, MAX_COUNT);
    const expected = (rank: number): Expected => {
      const rankCount = rankCountAt(rank);
      return { count: rankCount > 0 ? collective.count : 0, rankCount, firstElement: 0 };
    };
    return { inputCount: collective.count, mayBeInPlace: true, expected };
  };
  switch (collective?.kind) {
    case 'allreduce':
      return reduction(() => size);
    case 'reduce':
      checkRank('root', layout, collective.root);
      return reduction((rank) => (rank === collective.root ? size : 0));
    case 'scan':
      return reduction((rank) => rank + 1);
    case 'exscan':
      return reduction((rank) => rank);
    case 'allgather': {
      checkWhole('count', collective.count, 0, MAX_COUNT);
      const expected = { count: collective.count * size, rankCount: 1, firstElement: 0 };
      return { inputCount: collective.count, mayBeInPlace: false, expected: () => expected };
    }
    default: {
      const kind = shown((collective as { kind?: unknown } | undefined)?.kind);
      throw new RangeError(
        `collective.kind must be allreduce, allgather, reduce, scan, exscan or reduceScatter, but is ${kind}`,
      );
    }
  }
}
