import type { TypedArray } from '../../binding/datatypes.js';
import type { Team } from '../../engine/communicator/team.js';
import { TOKEN } from '../../engine/collective/runners.js';
import type { AnyCollectiveName } from '../../plan/collectives/list.js';
import type { Cloned } from '../../serialization/cloned.js';
import { choice } from './choice.js';
import { Collectives } from './collectives.js';
import { METHODS } from './methods.js';
import type {
  AllgatherOptions,
  AllreduceOptions,
  AlltoallvOptions,
  ArrayOf,
  BlockOptions,
  Choice,
  ChoiceOptions,
  CollectiveOptions,
  IntoOptions,
  ReduceOptions,
  ReduceScatterOptions,
  ResultOf,
  ValueReduceOptions,
} from './options.js';
import { PersistentAllreduce, PersistentCollective } from './persistent.js';
import { reduceValues } from './value-reductions.js';
import { alltoallValue, bcastValue, gatherValues, scatterValue } from './values.js';
import { NO_OPTIONS } from '../core/arguments.js';
import type { Request } from '../../engine/progress/request.js';
import type { ViewOf } from '../datatype/views.js';
import type { Totals } from '../exact/totals.js';
import * as lazy from '../lazy.js';
import { BaseComm } from '../point-to-point/base-comm.js';

/** The collective calls of a `Comm`. */
export abstract class CollectiveComm extends BaseComm {
  /** @internal */
  readonly team: Team;
  /** @internal */
  protected readonly collectives: Collectives;
  private ownTotals: Totals | undefined = undefined;

  /** @internal */
  constructor(team: Team) {
    super(team);
    this.team = team;
    this.collectives = new Collectives(team);
  }

  /** Returns once all ranks have called it (MPI_Barrier). */
  barrier(options: CollectiveOptions<'barrier'> = NO_OPTIONS): void {
    this.collectives.run(METHODS.barrier, TOKEN, 0, options);
  }

  /** `barrier` without blocking (MPI_Ibarrier). */
  ibarrier(options: CollectiveOptions<'barrier'> = NO_OPTIONS): Request<void> {
    return this.collectives.start(METHODS.barrier, TOKEN, 0, options);
  }

  /** Checks and binds a `barrier` once, to run it often (MPI_Barrier_init). */
  barrierInit(options: CollectiveOptions<'barrier'> = NO_OPTIONS): PersistentCollective<void> {
    return new PersistentCollective(this.collectives.persistent(METHODS.barrier, TOKEN, 0, options));
  }

  /** Fills `data` on every rank with the root's, and returns it; or returns the root's number (MPI_Bcast). */
  bcast<T extends TypedArray | number | bigint>(
    data: T | ViewOf<T>,
    root: number = 0,
    options: CollectiveOptions<'bcast'> = NO_OPTIONS,
  ): ResultOf<T> {
    return this.collectives.run(METHODS.bcast, data, root, options);
  }

  /** `bcast` without blocking (MPI_Ibcast). */
  ibcast<T extends TypedArray | number | bigint>(
    data: T | ViewOf<T>,
    root: number = 0,
    options: CollectiveOptions<'bcast'> = NO_OPTIONS,
  ): Request<ResultOf<T>> {
    return this.collectives.start(METHODS.bcast, data, root, options);
  }

  /** Checks and binds a `bcast` once, to run it often (MPI_Bcast_init). */
  bcastInit<T extends TypedArray>(
    data: T | ViewOf<T>,
    root: number = 0,
    options: CollectiveOptions<'bcast'> = NO_OPTIONS,
  ): PersistentCollective<T> {
    return new PersistentCollective(this.collectives.persistent(METHODS.bcast, data, root, options));
  }

  /** Combines every rank's `data` at the root. Other ranks get undefined, and their `into` is not used (MPI_Reduce). */
  reduce<T extends TypedArray | number | bigint | boolean>(
    data: T | ViewOf<T>,
    root: number = 0,
    options: ReduceOptions<T, 'reduce'> = NO_OPTIONS,
  ): ResultOf<T> | undefined {
    return this.collectives.run(METHODS.reduce, data, root, options);
  }

  /** `reduce` without blocking (MPI_Ireduce). */
  ireduce<T extends TypedArray | number | bigint | boolean>(
    data: T | ViewOf<T>,
    root: number = 0,
    options: ReduceOptions<T, 'reduce'> = NO_OPTIONS,
  ): Request<ResultOf<T> | undefined> {
    return this.collectives.start(METHODS.reduce, data, root, options);
  }

  /** Checks and binds a `reduce` once, to run it often (MPI_Reduce_init). */
  reduceInit<T extends TypedArray>(
    data: T | ViewOf<T>,
    root: number = 0,
    options: ReduceOptions<T, 'reduce'> = NO_OPTIONS,
  ): PersistentCollective<T | undefined> {
    return new PersistentCollective(this.collectives.persistent(METHODS.reduce, data, root, options));
  }

  /** Combines every rank's `data`, element by element, and gives all ranks the same bits (MPI_Allreduce). */
  allreduce<T extends TypedArray | number | bigint | boolean>(
    data: T | ViewOf<T>,
    options: AllreduceOptions<T> = NO_OPTIONS,
  ): ResultOf<T> {
    return this.collectives.run(METHODS.allreduce, data, 0, options);
  }

  /** `allreduce` without blocking (MPI_Iallreduce). */
  iallreduce<T extends TypedArray | number | bigint | boolean>(
    data: T | ViewOf<T>,
    options: AllreduceOptions<T> = NO_OPTIONS,
  ): Request<ResultOf<T>> {
    return this.collectives.start(METHODS.allreduce, data, 0, options);
  }

  /** Checks and binds an `allreduce` once, to run it often (MPI_Allreduce_init). */
  allreduceInit<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: AllreduceOptions<T> = NO_OPTIONS,
  ): PersistentAllreduce<T> {
    return new PersistentAllreduce(this.collectives.persistent(METHODS.allreduce, data, 0, options));
  }

  /**
   * The sum of all elements of all ranks, rounded once to a float64. It is the same however they are dealt out.
   * Ranks may pass different lengths, 0 included. A mixed communicator has no exact sums.
   */
  exactSum(
    data: Float64Array | Float32Array | number,
    options: CollectiveOptions<'allreduce'> = NO_OPTIONS,
  ): number {
    return this.totals.sum(data, options);
  }

  /** The sum of `x[i] * y[i]` over all ranks, exact in the products too, and rounded once. */
  exactDot<T extends Float64Array | Float32Array>(
    x: T,
    y: T,
    options: CollectiveOptions<'allreduce'> = NO_OPTIONS,
  ): number {
    return this.totals.dot(x, y, options);
  }

  private get totals(): Totals {
    return (this.ownTotals ??= new (lazy.exactTotals().Totals)(this.collectives));
  }

  /** Gives the root all ranks' `data`, in rank order. Other ranks get undefined, and their `into` is not used (MPI_Gather). */
  gather<T extends TypedArray | number | bigint>(
    data: T | ViewOf<T>,
    root: number = 0,
    options: IntoOptions<ArrayOf<T>, 'gather'> = NO_OPTIONS,
  ): ArrayOf<T> | undefined {
    return this.collectives.run(METHODS.gather, data, root, options);
  }

  /** `gather` without blocking (MPI_Igather). */
  igather<T extends TypedArray | number | bigint>(
    data: T | ViewOf<T>,
    root: number = 0,
    options: IntoOptions<ArrayOf<T>, 'gather'> = NO_OPTIONS,
  ): Request<ArrayOf<T> | undefined> {
    return this.collectives.start(METHODS.gather, data, root, options);
  }

  /** Checks and binds a `gather` once, to run it often (MPI_Gather_init). */
  gatherInit<T extends TypedArray>(
    data: T | ViewOf<T>,
    root: number = 0,
    options: IntoOptions<ArrayOf<T>, 'gather'> = NO_OPTIONS,
  ): PersistentCollective<T | undefined> {
    return new PersistentCollective(this.collectives.persistent(METHODS.gather, data, root, options));
  }

  /** `gather` for blocks of different lengths. Without options they are joined, whatever their lengths (MPI_Gatherv). */
  gatherv<T extends TypedArray>(
    data: T | ViewOf<T>,
    root: number = 0,
    options: BlockOptions<T, 'gatherv'> = NO_OPTIONS,
  ): T | undefined {
    return this.collectives.run(METHODS.gatherv, data, root, options);
  }

  /** `gatherv` without blocking (MPI_Igatherv). */
  igatherv<T extends TypedArray>(
    data: T | ViewOf<T>,
    root: number = 0,
    options: BlockOptions<T, 'gatherv'> = NO_OPTIONS,
  ): Request<T | undefined> {
    return this.collectives.start(METHODS.gatherv, data, root, options);
  }

  /** Checks and binds a `gatherv` once, to run it often (MPI_Gatherv_init). */
  gathervInit<T extends TypedArray>(
    data: T | ViewOf<T>,
    root: number = 0,
    options: BlockOptions<T, 'gatherv'> = NO_OPTIONS,
  ): PersistentCollective<T | undefined> {
    return new PersistentCollective(this.collectives.persistent(METHODS.gatherv, data, root, options));
  }

  /** Gives each rank an equal share of the root's `data`. Other ranks pass null, or any array of the same type (MPI_Scatter). */
  scatter<T extends TypedArray>(
    data: T | ViewOf<T> | null | undefined,
    root: number = 0,
    options: IntoOptions<T, 'scatter'> = NO_OPTIONS,
  ): T {
    return this.collectives.run(METHODS.scatter, data, root, options);
  }

  /** `scatter` without blocking (MPI_Iscatter). */
  iscatter<T extends TypedArray>(
    data: T | ViewOf<T> | null | undefined,
    root: number = 0,
    options: IntoOptions<T, 'scatter'> = NO_OPTIONS,
  ): Request<T> {
    return this.collectives.start(METHODS.scatter, data, root, options);
  }

  /** Checks and binds a `scatter` once, to run it often (MPI_Scatter_init). */
  scatterInit<T extends TypedArray>(
    data: T | ViewOf<T> | null | undefined,
    root: number = 0,
    options: IntoOptions<T, 'scatter'> = NO_OPTIONS,
  ): PersistentCollective<T> {
    return new PersistentCollective(this.collectives.persistent(METHODS.scatter, data, root, options));
  }

  /** `scatter` for blocks of different lengths. Only the root needs `counts` (MPI_Scatterv). */
  scatterv<T extends TypedArray>(
    data: T | ViewOf<T> | null | undefined,
    root: number = 0,
    options: BlockOptions<T, 'scatterv'> = NO_OPTIONS,
  ): T {
    return this.collectives.run(METHODS.scatterv, data, root, options);
  }

  /** `scatterv` without blocking (MPI_Iscatterv). */
  iscatterv<T extends TypedArray>(
    data: T | ViewOf<T> | null | undefined,
    root: number = 0,
    options: BlockOptions<T, 'scatterv'> = NO_OPTIONS,
  ): Request<T> {
    return this.collectives.start(METHODS.scatterv, data, root, options);
  }

  /** Checks and binds a `scatterv` once, to run it often (MPI_Scatterv_init). */
  scattervInit<T extends TypedArray>(
    data: T | ViewOf<T> | null | undefined,
    root: number = 0,
    options: BlockOptions<T, 'scatterv'> = NO_OPTIONS,
  ): PersistentCollective<T> {
    return new PersistentCollective(this.collectives.persistent(METHODS.scatterv, data, root, options));
  }

  /** Gives every rank all ranks' `data`, one block after another in rank order (MPI_Allgather). */
  allgather<T extends TypedArray | number | bigint>(
    data: T | ViewOf<T>,
    options: AllgatherOptions<T> = NO_OPTIONS,
  ): ArrayOf<T> {
    return this.collectives.run(METHODS.allgather, data, 0, options);
  }

  /** `allgather` without blocking (MPI_Iallgather). */
  iallgather<T extends TypedArray | number | bigint>(
    data: T | ViewOf<T>,
    options: AllgatherOptions<T> = NO_OPTIONS,
  ): Request<ArrayOf<T>> {
    return this.collectives.start(METHODS.allgather, data, 0, options);
  }

  /** Checks and binds an `allgather` once, to run it often (MPI_Allgather_init). */
  allgatherInit<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: AllgatherOptions<T> = NO_OPTIONS,
  ): PersistentCollective<T> {
    return new PersistentCollective(this.collectives.persistent(METHODS.allgather, data, 0, options));
  }

  /** `gatherv` with the result on every rank (MPI_Allgatherv). */
  allgatherv<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: BlockOptions<T, 'allgatherv'> = NO_OPTIONS,
  ): T {
    return this.collectives.run(METHODS.allgatherv, data, 0, options);
  }

  /** `allgatherv` without blocking (MPI_Iallgatherv). */
  iallgatherv<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: BlockOptions<T, 'allgatherv'> = NO_OPTIONS,
  ): Request<T> {
    return this.collectives.start(METHODS.allgatherv, data, 0, options);
  }

  /** Checks and binds an `allgatherv` once, to run it often (MPI_Allgatherv_init). */
  allgathervInit<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: BlockOptions<T, 'allgatherv'> = NO_OPTIONS,
  ): PersistentCollective<T> {
    return new PersistentCollective(this.collectives.persistent(METHODS.allgatherv, data, 0, options));
  }

  /** Sends share i of `data` to rank i, and returns the shares received. `into` may be `data` (MPI_Alltoall). */
  alltoall<T extends TypedArray>(data: T | ViewOf<T>, options: IntoOptions<T, 'alltoall'> = NO_OPTIONS): T {
    return this.collectives.run(METHODS.alltoall, data, 0, options);
  }

  /** `alltoall` without blocking (MPI_Ialltoall). */
  ialltoall<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: IntoOptions<T, 'alltoall'> = NO_OPTIONS,
  ): Request<T> {
    return this.collectives.start(METHODS.alltoall, data, 0, options);
  }

  /** Checks and binds an `alltoall` once, to run it often (MPI_Alltoall_init). */
  alltoallInit<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: IntoOptions<T, 'alltoall'> = NO_OPTIONS,
  ): PersistentCollective<T> {
    return new PersistentCollective(this.collectives.persistent(METHODS.alltoall, data, 0, options));
  }

  /** `alltoall` for blocks of different lengths (MPI_Alltoallv). */
  alltoallv<T extends TypedArray>(data: T | ViewOf<T>, options: AlltoallvOptions<T>): T {
    return this.collectives.run(METHODS.alltoallv, data, 0, options);
  }

  /** `alltoallv` without blocking (MPI_Ialltoallv). */
  ialltoallv<T extends TypedArray>(data: T | ViewOf<T>, options: AlltoallvOptions<T>): Request<T> {
    return this.collectives.start(METHODS.alltoallv, data, 0, options);
  }

  /** Checks and binds an `alltoallv` once, to run it often (MPI_Alltoallv_init). */
  alltoallvInit<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: AlltoallvOptions<T>,
  ): PersistentCollective<T> {
    return new PersistentCollective(this.collectives.persistent(METHODS.alltoallv, data, 0, options));
  }

  /** Combines every rank's `data`, and gives each rank its block of the result (MPI_Reduce_scatter). */
  reduceScatter<T extends TypedArray>(data: T | ViewOf<T>, options: ReduceScatterOptions<T> = NO_OPTIONS): T {
    return this.collectives.run(METHODS.reduceScatter, data, 0, options);
  }

  /** `reduceScatter` without blocking (MPI_Ireduce_scatter). */
  ireduceScatter<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: ReduceScatterOptions<T> = NO_OPTIONS,
  ): Request<T> {
    return this.collectives.start(METHODS.reduceScatter, data, 0, options);
  }

  /** Checks and binds a `reduceScatter` once, to run it often (MPI_Reduce_scatter_init). */
  reduceScatterInit<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: ReduceScatterOptions<T> = NO_OPTIONS,
  ): PersistentCollective<T> {
    return new PersistentCollective(this.collectives.persistent(METHODS.reduceScatter, data, 0, options));
  }

  /** Gives each rank the combination of its own `data` and that of all lower ranks (MPI_Scan). */
  scan<T extends TypedArray | number | bigint | boolean>(
    data: T | ViewOf<T>,
    options: ReduceOptions<T, 'scan'> = NO_OPTIONS,
  ): ResultOf<T> {
    return this.collectives.run(METHODS.scan, data, 0, options);
  }

  /** `scan` without blocking (MPI_Iscan). */
  iscan<T extends TypedArray | number | bigint | boolean>(
    data: T | ViewOf<T>,
    options: ReduceOptions<T, 'scan'> = NO_OPTIONS,
  ): Request<ResultOf<T>> {
    return this.collectives.start(METHODS.scan, data, 0, options);
  }

  /** Checks and binds a `scan` once, to run it often (MPI_Scan_init). */
  scanInit<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: ReduceOptions<T, 'scan'> = NO_OPTIONS,
  ): PersistentCollective<T> {
    return new PersistentCollective(this.collectives.persistent(METHODS.scan, data, 0, options));
  }

  /** Gives each rank the combination of all lower ranks' `data`. Rank 0 gets undefined, and its `into` is not used (MPI_Exscan). */
  exscan<T extends TypedArray | number | bigint | boolean>(
    data: T | ViewOf<T>,
    options: ReduceOptions<T, 'exscan'> = NO_OPTIONS,
  ): ResultOf<T> | undefined {
    return this.collectives.run(METHODS.exscan, data, 0, options);
  }

  /** `exscan` without blocking (MPI_Iexscan). */
  iexscan<T extends TypedArray | number | bigint | boolean>(
    data: T | ViewOf<T>,
    options: ReduceOptions<T, 'exscan'> = NO_OPTIONS,
  ): Request<ResultOf<T> | undefined> {
    return this.collectives.start(METHODS.exscan, data, 0, options);
  }

  /** Checks and binds an `exscan` once, to run it often (MPI_Exscan_init). */
  exscanInit<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: ReduceOptions<T, 'exscan'> = NO_OPTIONS,
  ): PersistentCollective<T | undefined> {
    return new PersistentCollective(this.collectives.persistent(METHODS.exscan, data, 0, options));
  }

  /** Tells what `auto` picks where `data` is one block, which is the same on all ranks. It sends nothing. */
  choice<T extends TypedArray | number | bigint, N extends AnyCollectiveName = 'allreduce' | 'allgather'>(
    data: T,
    options: ChoiceOptions<T, N> = NO_OPTIONS,
  ): Choice<N> {
    return choice(this.collectives, data, options) as Choice<N>;
  }

  /** Returns a clone of the root's `value` on every rank. That of other ranks is not used (MPI_Bcast). */
  bcastValue<T>(
    value?: T | null,
    root: number = 0,
    options: CollectiveOptions<'bcast'> = NO_OPTIONS,
  ): Cloned<T> {
    return bcastValue(this.collectives, value, root, options) as Cloned<T>;
  }

  /** Gives the root clones of all ranks' values, in rank order. Other ranks get undefined (MPI_Gather). */
  gatherValue<T>(
    value: T,
    root: number = 0,
    options: CollectiveOptions<'gatherv'> = NO_OPTIONS,
  ): Cloned<T>[] | undefined {
    return gatherValues(this.collectives, METHODS.gatherValue, value, root, options) as
      Cloned<T>[] | undefined;
  }

  /** Gives every rank clones of all ranks' values, in rank order (MPI_Allgather). */
  allgatherValue<T>(value: T, options: CollectiveOptions<'allgatherv'> = NO_OPTIONS): Cloned<T>[] {
    return gatherValues(this.collectives, METHODS.allgatherValue, value, 0, options) as Cloned<T>[];
  }

  /** Gives rank i a clone of the root's `values[i]`. If one cannot be cloned, all ranks throw (MPI_Scatter). */
  scatterValue<T>(
    values?: readonly T[] | null,
    root: number = 0,
    options: CollectiveOptions<'scatterv'> = NO_OPTIONS,
  ): Cloned<T> {
    return scatterValue(this.collectives, values, root, options) as Cloned<T>;
  }

  /** Sends a clone of `values[i]` to rank i, and returns those received, in rank order (MPI_Alltoall). */
  alltoallValue<T>(values: readonly T[], options: CollectiveOptions<'alltoallv'> = NO_OPTIONS): Cloned<T>[] {
    return alltoallValue(this.collectives, values, options) as Cloned<T>[];
  }

  /** Combines all ranks' values at the root, in rank order. Other ranks get undefined (MPI_Reduce). */
  reduceValue<T>(value: T, root: number, options: ValueReduceOptions<T>): Cloned<T> | undefined {
    return reduceValues(this.collectives, METHODS.reduceValue, value, root, options) as Cloned<T> | undefined;
  }

  /** Combines all ranks' values on every rank, in rank order (MPI_Allreduce). */
  allreduceValue<T>(value: T, options: ValueReduceOptions<T>): Cloned<T> {
    return reduceValues(this.collectives, METHODS.allreduceValue, value, 0, options) as Cloned<T>;
  }

  /** Combines the values of this rank and all lower ones (MPI_Scan). */
  scanValue<T>(value: T, options: ValueReduceOptions<T>): Cloned<T> {
    return reduceValues(this.collectives, METHODS.scanValue, value, 0, options) as Cloned<T>;
  }

  /** Combines the values of all lower ranks. Rank 0 gets undefined (MPI_Exscan). */
  exscanValue<T>(value: T, options: ValueReduceOptions<T>): Cloned<T> | undefined {
    return reduceValues(this.collectives, METHODS.exscanValue, value, 0, options) as Cloned<T> | undefined;
  }
}
