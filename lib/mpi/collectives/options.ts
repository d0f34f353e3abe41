/** The options and results of the collectives, as users see them. */
import type { TypedArray } from '../../binding/datatypes.js';
import type { AlgorithmOf, AnyCollectiveName, CollectiveName } from '../../plan/collectives/list.js';
import type { Engine } from '../../plan/engines.js';
import type { Cloned } from '../../serialization/cloned.js';
import type { ElementOf, Op } from '../datatype/ops.js';
import type { ViewOf } from '../datatype/views.js';

/** What a call returns for `T`: the same class of array, or a number, bigint or boolean. */
export type ResultOf<T> = T extends number
  ? number
  : T extends bigint
    ? bigint
    : T extends boolean
      ? boolean
      : T;
type ElementsOf<T> = T extends TypedArray ? ElementOf<T> : T extends boolean ? number : ResultOf<T>;
/** The array that gathers `T`. */
export type ArrayOf<T> = T extends number ? Float64Array : T extends bigint ? BigInt64Array : T;

/** What every collective takes. `N` is its name. */
export interface CollectiveOptions<N extends AnyCollectiveName = CollectiveName> {
  /** Default `auto`. `mpi` is the library's own call, which does not keep the result contract. */
  readonly algorithm?: AlgorithmOf<N> | 'auto' | 'mpi';
  /** Default `native`. A user's op always runs on `ts`. */
  readonly engine?: Engine;
  /** The most groups of nodes that merge in one step, for the algorithms that take one. */
  readonly radix?: number;
}

/**
 * To work in place, pass `data` as `into` in `allreduce`, `reduce`, the scans and the alltoalls. In the gathers, pass this
 * rank's block of `into` as `data`. In the scatters, pass the root's block of `data` as `into`. In `reduceScatter`, pass
 * the start of `data`.
 *
 * With `algorithm: 'mpi'`, the library must know all lengths. So `scatter`, `scatterv` and `gatherv` first exchange them,
 * which their persistent forms do only once. In the other v forms, either all ranks give the counts or none does.
 */
export interface IntoOptions<T, N extends AnyCollectiveName = never> extends CollectiveOptions<N> {
  /** Where the result goes, instead of a new array. */
  readonly into?: T | ViewOf<T>;
}

export interface BlockOptions<T, N extends AnyCollectiveName = never> extends IntoOptions<T, N> {
  /** The elements in each rank's block. */
  readonly counts?: ArrayLike<number>;
  /** Where each block starts, in elements. By default they follow one another. */
  readonly displacements?: ArrayLike<number>;
}

export interface AlltoallvOptions<T, N extends AnyCollectiveName = 'alltoallv'> extends IntoOptions<T, N> {
  /** The elements for each rank. */
  readonly sendCounts: ArrayLike<number>;
  /** Where they start in `data`. By default they follow one another. */
  readonly sendDisplacements?: ArrayLike<number>;
  /** The elements from each rank. Needed only with `into` or `recvDisplacements`. */
  readonly recvCounts?: ArrayLike<number>;
  /** Where they start in the result. By default they follow one another. */
  readonly recvDisplacements?: ArrayLike<number>;
}

export interface ReduceOptions<T, N extends CollectiveName = never> extends CollectiveOptions<N> {
  /** Default `sum`. */
  readonly op?: Op<ElementsOf<T>>;
  /** Where the result goes, instead of a new array. Pass `data` itself to work in place. */
  readonly into?: T extends TypedArray ? T | ViewOf<T> : never;
}

/* eslint-disable @typescript-eslint/no-empty-object-type -- users' interfaces extend these */
export interface AllreduceOptions<T> extends ReduceOptions<T, 'allreduce'> {}

/** To work in place, pass this rank's block of `into` as `data`. */
export interface AllgatherOptions<T> extends IntoOptions<ArrayOf<T>, 'allgather'> {}
/* eslint-enable @typescript-eslint/no-empty-object-type */

export interface ReduceScatterOptions<T> extends ReduceOptions<T, 'reduceScatter'> {
  /** The length of each rank's block. By default they are equal. */
  readonly counts?: ArrayLike<number>;
}

export interface ValueReduceOptions<T> {
  /** Combines two values. `left` comes from the lower ranks. It must be associative, and gets clones. */
  readonly op:
    ((left: Cloned<T>, right: Cloned<T>) => T) | ((left: Cloned<T>, right: Cloned<T>) => Cloned<T>);
}

export interface ChoiceOptions<T, N extends AnyCollectiveName = 'allreduce' | 'allgather'> extends Pick<
  ReduceOptions<T>,
  'op' | 'engine'
> {
  /** Default `allreduce`. */
  readonly collective?: N;
}

/** What `auto` does. */
export interface Choice<N extends AnyCollectiveName = 'allreduce' | 'allgather'> {
  readonly algorithm: AlgorithmOf<N>;
  readonly radix?: number;
  readonly engine: Engine;
  /** Whether it comes from the table in NAPMPI_TUNING, and not from the built-in rule. */
  readonly tuned: boolean;
}

/** @internal The options of all collectives together, before they are checked. */
export interface AnyOptions extends Partial<Readonly<Record<ListOption, ArrayLike<number>>>> {
  readonly into?: TypedArray;
  readonly op?: unknown;
  readonly algorithm?: string;
  readonly engine?: Engine;
  readonly radix?: number;
}

/** @internal */
export type ListOption = 'counts' | 'displacements' | `${'send' | 'recv'}${'Counts' | 'Displacements'}`;
