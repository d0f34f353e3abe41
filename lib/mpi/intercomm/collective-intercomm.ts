import type { TypedArray } from '../../binding/datatypes.js';
import { observed } from '../../engine/observer.js';
import type { Cloned } from '../../serialization/cloned.js';
import type { ArrayOf, ResultOf, ValueReduceOptions } from '../collectives/options.js';
import { NO_OPTIONS } from '../core/arguments.js';
import type { Request } from '../../engine/progress/request.js';
import type { ViewOf } from '../datatype/views.js';
import { BaseComm } from '../point-to-point/base-comm.js';
import type { InterArguments } from './arguments.js';
import type { Connection, ValueCollective } from './connection.js';
import type {
  InterAlltoallvOptions,
  InterBlockOptions,
  InterIntoOptions,
  InterReduceOptions,
  InterReduceScatterOptions,
} from './options.js';

/** The collective calls of an `InterComm`. */
export abstract class CollectiveInterComm extends BaseComm {
  /** @internal */
  protected readonly connection: Connection;

  /** @internal */
  constructor(connection: Connection) {
    super(connection.endpoint);
    this.connection = connection;
  }

  /** Returns once all ranks of the other group have called it (MPI_Barrier). */
  barrier(): void {
    this.run('barrier', undefined, 0, NO_OPTIONS);
  }

  /** `barrier` without blocking (MPI_Ibarrier). */
  ibarrier(): Request<void> {
    return this.start('barrier', undefined, 0, NO_OPTIONS);
  }

  /** Fills `data` in the other group with the root's, and returns it; or returns the root's number (MPI_Bcast). */
  bcast<T extends TypedArray | number | bigint>(data: T | ViewOf<T>, root: number): ResultOf<T> {
    return this.run('bcast', data, root, NO_OPTIONS);
  }

  /** `bcast` without blocking (MPI_Ibcast). */
  ibcast<T extends TypedArray | number | bigint>(data: T | ViewOf<T>, root: number): Request<ResultOf<T>> {
    return this.start('bcast', data, root, NO_OPTIONS);
  }

  /** Gives the root the combination of the other group's `data`. The root's group passes null (MPI_Reduce). */
  reduce<T extends TypedArray | number | bigint | boolean>(
    data: T | ViewOf<T> | null,
    root: number,
    options: InterReduceOptions<T> = NO_OPTIONS,
  ): ResultOf<T> | undefined {
    return this.run('reduce', data, root, options);
  }

  /** `reduce` without blocking (MPI_Ireduce). */
  ireduce<T extends TypedArray | number | bigint | boolean>(
    data: T | ViewOf<T> | null,
    root: number,
    options: InterReduceOptions<T> = NO_OPTIONS,
  ): Request<ResultOf<T> | undefined> {
    return this.start('reduce', data, root, options);
  }

  /** Gives each group the combination of the other's `data` (MPI_Allreduce). */
  allreduce<T extends TypedArray | number | bigint | boolean>(
    data: T | ViewOf<T>,
    options: InterReduceOptions<T> = NO_OPTIONS,
  ): ResultOf<T> {
    return this.run('allreduce', data, 0, options);
  }

  /** `allreduce` without blocking (MPI_Iallreduce). */
  iallreduce<T extends TypedArray | number | bigint | boolean>(
    data: T | ViewOf<T>,
    options: InterReduceOptions<T> = NO_OPTIONS,
  ): Request<ResultOf<T>> {
    return this.start('allreduce', data, 0, options);
  }

  /** Gives each rank its block of the combination of the other group's `data` (MPI_Reduce_scatter). */
  reduceScatter<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: InterReduceScatterOptions<T> = NO_OPTIONS,
  ): T {
    return this.run('reduceScatter', data, 0, options);
  }

  /** `reduceScatter` without blocking (MPI_Ireduce_scatter). */
  ireduceScatter<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: InterReduceScatterOptions<T> = NO_OPTIONS,
  ): Request<T> {
    return this.start('reduceScatter', data, 0, options);
  }

  /** Gives the root the other group's `data`, in rank order. The root's group passes null (MPI_Gather). */
  gather<T extends TypedArray | number | bigint>(
    data: T | ViewOf<T> | null,
    root: number,
    options: InterIntoOptions<ArrayOf<T>> = NO_OPTIONS,
  ): ArrayOf<T> | undefined {
    return this.run('gather', data, root, options);
  }

  /** `gather` without blocking (MPI_Igather). */
  igather<T extends TypedArray | number | bigint>(
    data: T | ViewOf<T> | null,
    root: number,
    options: InterIntoOptions<ArrayOf<T>> = NO_OPTIONS,
  ): Request<ArrayOf<T> | undefined> {
    return this.start('gather', data, root, options);
  }

  /** `gather` for blocks of different lengths (MPI_Gatherv). */
  gatherv<T extends TypedArray>(
    data: T | ViewOf<T> | null,
    root: number,
    options: InterBlockOptions<T> = NO_OPTIONS,
  ): T | undefined {
    return this.run('gatherv', data, root, options);
  }

  /** `gatherv` without blocking (MPI_Igatherv). */
  igatherv<T extends TypedArray>(
    data: T | ViewOf<T> | null,
    root: number,
    options: InterBlockOptions<T> = NO_OPTIONS,
  ): Request<T | undefined> {
    return this.start('gatherv', data, root, options);
  }

  /** Gives each rank of the other group an equal share of the root's `data`. All but the root pass null (MPI_Scatter). */
  scatter<T extends TypedArray>(
    data: T | ViewOf<T> | null,
    root: number,
    options: InterIntoOptions<T> = NO_OPTIONS,
  ): T | undefined {
    return this.run('scatter', data, root, options);
  }

  /** `scatter` without blocking (MPI_Iscatter). */
  iscatter<T extends TypedArray>(
    data: T | ViewOf<T> | null,
    root: number,
    options: InterIntoOptions<T> = NO_OPTIONS,
  ): Request<T | undefined> {
    return this.start('scatter', data, root, options);
  }

  /** `scatter` for blocks of different lengths. Only the root needs `counts` (MPI_Scatterv). */
  scatterv<T extends TypedArray>(
    data: T | ViewOf<T> | null,
    root: number,
    options: InterBlockOptions<T> = NO_OPTIONS,
  ): T | undefined {
    return this.run('scatterv', data, root, options);
  }

  /** `scatterv` without blocking (MPI_Iscatterv). */
  iscatterv<T extends TypedArray>(
    data: T | ViewOf<T> | null,
    root: number,
    options: InterBlockOptions<T> = NO_OPTIONS,
  ): Request<T | undefined> {
    return this.start('scatterv', data, root, options);
  }

  /** Gives each rank the other group's `data`, in rank order (MPI_Allgather). */
  allgather<T extends TypedArray | number | bigint>(
    data: T | ViewOf<T>,
    options: InterIntoOptions<ArrayOf<T>> = NO_OPTIONS,
  ): ArrayOf<T> {
    return this.run('allgather', data, 0, options);
  }

  /** `allgather` without blocking (MPI_Iallgather). */
  iallgather<T extends TypedArray | number | bigint>(
    data: T | ViewOf<T>,
    options: InterIntoOptions<ArrayOf<T>> = NO_OPTIONS,
  ): Request<ArrayOf<T>> {
    return this.start('allgather', data, 0, options);
  }

  /** `allgather` for blocks of different lengths (MPI_Allgatherv). */
  allgatherv<T extends TypedArray>(data: T | ViewOf<T>, options: InterBlockOptions<T> = NO_OPTIONS): T {
    return this.run('allgatherv', data, 0, options);
  }

  /** `allgatherv` without blocking (MPI_Iallgatherv). */
  iallgatherv<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: InterBlockOptions<T> = NO_OPTIONS,
  ): Request<T> {
    return this.start('allgatherv', data, 0, options);
  }

  /** Sends share i of `data` to remote rank i, and returns the shares received (MPI_Alltoall). */
  alltoall<T extends TypedArray>(data: T | ViewOf<T>, options: InterIntoOptions<T> = NO_OPTIONS): T {
    return this.run('alltoall', data, 0, options);
  }

  /** `alltoall` without blocking (MPI_Ialltoall). */
  ialltoall<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: InterIntoOptions<T> = NO_OPTIONS,
  ): Request<T> {
    return this.start('alltoall', data, 0, options);
  }

  /** `alltoall` for blocks of different lengths (MPI_Alltoallv). */
  alltoallv<T extends TypedArray>(data: T | ViewOf<T>, options: InterAlltoallvOptions<T>): T {
    return this.run('alltoallv', data, 0, options);
  }

  /** `alltoallv` without blocking (MPI_Ialltoallv). */
  ialltoallv<T extends TypedArray>(data: T | ViewOf<T>, options: InterAlltoallvOptions<T>): Request<T> {
    return this.start('alltoallv', data, 0, options);
  }

  /** Gives the root and the other group a clone of the root's `value` (MPI_Bcast). */
  bcastValue<T>(value: T | null | undefined, root: number): Cloned<T> {
    return this.runValues('bcastValue', value, root);
  }

  /** Gives the root clones of the other group's values, in rank order (MPI_Gather). */
  gatherValue<T>(value: T | null | undefined, root: number): Cloned<T>[] | undefined {
    return this.runValues('gatherValue', value, root);
  }

  /** Gives rank i of the other group a clone of the root's `values[i]` (MPI_Scatter). */
  scatterValue<T>(values: readonly T[] | null | undefined, root: number): Cloned<T> {
    return this.runValues('scatterValue', values, root);
  }

  /** Gives each rank clones of the other group's values, in rank order (MPI_Allgather). */
  allgatherValue<T>(value: T): Cloned<T>[] {
    return this.runValues('allgatherValue', value, 0);
  }

  /** Sends a clone of `values[i]` to remote rank i, and returns those received (MPI_Alltoall). */
  alltoallValue<T>(values: readonly T[]): Cloned<T>[] {
    return this.runValues('alltoallValue', values, 0);
  }

  /** Gives the root the combination of the other group's values, in rank order (MPI_Reduce). */
  reduceValue<T>(
    value: T | null | undefined,
    root: number,
    options: ValueReduceOptions<T>,
  ): Cloned<T> | undefined {
    return this.runValues('reduceValue', value, root, options);
  }

  /** Gives each group the combination of the other's values, in rank order (MPI_Allreduce). */
  allreduceValue<T>(value: T, options: ValueReduceOptions<T>): Cloned<T> {
    return this.runValues('allreduceValue', value, 0, options);
  }

  private run<R>(...call: InterArguments): R {
    return observed(call[0], () => this.connection.run(...call) as R);
  }

  private start<R>(...call: InterArguments): Request<R> {
    return observed(`i${call[0]}`, () => this.connection.start(...call) as Request<R>);
  }

  private runValues<R>(name: ValueCollective, value: unknown, root: number, options?: object): R {
    return observed(name, () => this.connection.runValues(name, value, root, options) as R);
  }
}
