import { PROC_NULL } from '../../binding/constants.js';
import { INT_MAX, checkRank, describeValue, wholeNumbers } from '../core/arguments.js';

/** `similar` is the same members in another order (MPI_IDENT, MPI_SIMILAR and MPI_UNEQUAL). */
export type GroupComparison = 'ident' | 'similar' | 'unequal';

/** The ranks from `first` to `last`, both included, in steps of `stride`, which may be negative. Default 1. */
export type RankRange = readonly [first: number, last: number, stride?: number];

function ranksIn(ranges: readonly RankRange[], size: number): number[] {
  if (!Array.isArray(ranges))
    throw new TypeError(`ranges must be an array of [first, last, stride], but is ${describeValue(ranges)}`);
  return ranges.flatMap((range, index) => {
    const name = `ranges[${index}]`;
    const [first, last, stride = 1] = wholeNumbers(
      name,
      range,
      range?.length === 2 ? 2 : 3,
      -INT_MAX,
      INT_MAX,
    );
    if (stride === 0) throw new RangeError(`the stride of ${name} must not be 0`);
    const length = Math.floor((last - first) / stride) + 1;
    if (length > 0)
      for (const end of [first, first + (length - 1) * stride]) checkRank(`each rank of ${name}`, end, size);
    return Array.from({ length }, (_, step) => first + step * stride);
  });
}

/** @internal */
export function checkGroup(name: string, group: Group): void {
  if (group instanceof Group) return;
  throw new TypeError(
    `${name} must be a Group, such as comm.group() returns, but is ${describeValue(group)}`,
  );
}

/** An ordered set of processes (MPI_Group). Its calls involve no other rank, and it needs no freeing. */
export class Group implements Disposable {
  /** Each member's rank in the world. A process of another world has a number from the world's size up, on this process alone. */
  readonly worldRanks: readonly number[];
  /** The number of members (MPI_Group_size). */
  readonly size: number;
  /** This process's rank, or undefined if it is no member (MPI_Group_rank). */
  readonly rank: number | undefined;
  private readonly ownProcess: number;
  private readonly rankOf: ReadonlyMap<number, number>;

  /** @internal */
  constructor(worldRanks: Iterable<number>, ownProcess: number) {
    this.worldRanks = Object.freeze([...worldRanks]);
    this.size = this.worldRanks.length;
    this.ownProcess = ownProcess;
    this.rankOf = new Map(this.worldRanks.map((worldRank, rank) => [worldRank, rank]));
    this.rank = this.rankOf.get(ownProcess);
  }

  /** The members with these ranks, in this order (MPI_Group_incl). */
  incl(ranks: ArrayLike<number>): Group {
    return this.with([...this.distinct(ranks)].map((rank) => this.worldRanks[rank]));
  }

  /** All members but those with these ranks (MPI_Group_excl). */
  excl(ranks: ArrayLike<number>): Group {
    const excluded = this.distinct(ranks);
    return this.with(this.worldRanks.filter((_, rank) => !excluded.has(rank)));
  }

  /** `incl` of the ranks in these ranges (MPI_Group_range_incl). */
  rangeIncl(ranges: readonly RankRange[]): Group {
    return this.incl(ranksIn(ranges, this.size));
  }

  /** `excl` of the ranks in these ranges (MPI_Group_range_excl). */
  rangeExcl(ranges: readonly RankRange[]): Group {
    return this.excl(ranksIn(ranges, this.size));
  }

  /** These members, then the rest of `other` (MPI_Group_union). */
  union(other: Group): Group {
    checkGroup('other', other);
    return this.with(new Set([...this.worldRanks, ...other.worldRanks]));
  }

  /** The members that are in `other` too (MPI_Group_intersection). */
  intersection(other: Group): Group {
    checkGroup('other', other);
    return this.with(this.worldRanks.filter((worldRank) => other.rankOf.has(worldRank)));
  }

  /** The members that are not in `other` (MPI_Group_difference). */
  difference(other: Group): Group {
    checkGroup('other', other);
    return this.with(this.worldRanks.filter((worldRank) => !other.rankOf.has(worldRank)));
  }

  /**
   * The ranks in `other` of the members with these ranks, and undefined for those not in it. PROC_NULL stays
   * as it is (MPI_Group_translate_ranks).
   */
  translateRanks(ranks: ArrayLike<number>, other: Group): (number | undefined)[] {
    checkGroup('other', other);
    return wholeNumbers('ranks', ranks, undefined, -INT_MAX).map((rank, index) => {
      if (rank === PROC_NULL) return rank;
      checkRank(`ranks[${index}]`, rank, this.size);
      return other.rankOf.get(this.worldRanks[rank]);
    });
  }

  /** Whether `other` has the same members, and in the same order (MPI_Group_compare). */
  compare(other: Group): GroupComparison {
    if (this.difference(other).size > 0 || this.size !== other.size) return 'unequal';
    return this.worldRanks.every((worldRank, rank) => other.worldRanks[rank] === worldRank)
      ? 'ident'
      : 'similar';
  }

  [Symbol.dispose](): void {
    // Nothing is held in the library. This lets `using` take a group as it takes other handles.
  }

  private with(worldRanks: Iterable<number>): Group {
    return new Group(worldRanks, this.ownProcess);
  }

  private distinct(ranks: ArrayLike<number>): Set<number> {
    const set = new Set(wholeNumbers('ranks', ranks, undefined, 0, this.size - 1));
    if (set.size < ranks.length) throw new RangeError('ranks must not name a rank twice');
    return set;
  }
}
