/** The options of the collectives between two groups, as users see them. */
import type { AlltoallvOptions, BlockOptions, IntoOptions, ReduceOptions } from '../collectives/options.js';

export type InterIntoOptions<T> = Pick<IntoOptions<T>, 'into'>;
/** `counts` and `displacements` have an entry for each remote rank. */
export type InterBlockOptions<T> = Pick<BlockOptions<T>, 'into' | 'counts' | 'displacements'>;
/** Each list has an entry for each remote rank. */
export type InterAlltoallvOptions<T> = Omit<AlltoallvOptions<T>, 'algorithm' | 'engine' | 'radix'>;
export type InterReduceOptions<T> = Pick<ReduceOptions<T>, 'into' | 'op'>;
/** `counts` has an entry for each rank of this group. */
export type InterReduceScatterOptions<T> = InterReduceOptions<T> & Pick<BlockOptions<T>, 'counts'>;

export interface MergeOptions {
  /** Whether this group's ranks come after the other's. If both groups say the same, spawned ranks come last. */
  readonly high?: boolean;
}
