// Lets the types compile in projects whose `lib` lacks Disposable.
/// <reference lib="esnext.disposable" preserve="true" />
import './profile/register.js';

export { ANY_SOURCE, ANY_TAG, PROC_NULL, ROOT } from './binding/constants.js';
export type { BigIntArray, NumberArray, TypedArray } from './binding/datatypes.js';
export { MpiError } from './binding/errors.js';
export type { Engine } from './plan/engines.js';
export type {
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
} from './mpi/collectives/options.js';
export { PersistentAllreduce, PersistentCollective } from './mpi/collectives/persistent.js';
export { allocate } from './mpi/datatype/allocate.js';
export { shareWithThreads } from './mpi/datatype/threads.js';
export {
  CartComm,
  Comm,
  type CommComparison,
  GraphComm,
  InterComm,
  type IntercommOptions,
  NeighborComm,
  type Topology,
} from './mpi/comm.js';
export { BaseComm } from './mpi/point-to-point/base-comm.js';
export type { SplitType } from './mpi/communicator/create.js';
export type { NodeOptions } from './mpi/communicator/virtual-nodes.js';
export type { CartOptions } from './mpi/topology/create.js';
export type { GraphOptions } from './mpi/topology/graph.js';
export { type AxesOf, dimsCreate } from './mpi/topology/grid.js';
export { Group, type GroupComparison, type RankRange } from './mpi/communicator/group.js';
export {
  library,
  libraryVersion,
  maxTag,
  mpiVersion,
  processorName,
  wtick,
  wtime,
} from './mpi/environment/inquiry.js';
export { setCrashNote } from './mpi/environment/crash-note.js';
export {
  abort,
  closePort,
  finalize,
  init,
  isFinalized,
  isInitialized,
  openPort,
  parent,
} from './mpi/environment/lifecycle.js';
export type { Envelope } from './binding/argument-table.js';
export { Message } from './mpi/point-to-point/message.js';
export {
  type ElementFunction,
  type ElementOf,
  type Op,
  type OpDefinition,
  type OpName,
  type UserOp,
  createOp,
} from './mpi/datatype/ops.js';
export { Startable } from './mpi/core/startable.js';
export { PersistentRequest, startAll } from './mpi/point-to-point/persistent.js';
export type { SendrecvOptions, TagOptions } from './mpi/point-to-point/envelope.js';
export type { Status } from './engine/messages/status.js';
export {
  type Bytes,
  type Elements,
  type Strided,
  type SubarrayOptions,
  type ViewOf,
  View,
  indexed,
  subarray,
} from './mpi/datatype/views.js';
export { reduceLocal } from './mpi/datatype/reduce-local.js';
export {
  type Completed,
  type Outcome,
  testAll,
  testAny,
  testSome,
  waitAll,
  waitAny,
  waitSome,
} from './mpi/core/request-lists.js';
export { Request } from './engine/progress/request.js';
export type { Received, RecvValueOptions, SendrecvValueOptions } from './mpi/point-to-point/values.js';
export type { AllgatherAlgorithm, AllreduceAlgorithm } from './plan/catalog.js';
export type {
  AlgorithmOf,
  AnyCollectiveName,
  CollectiveName,
  NeighborCollectiveName,
} from './plan/collectives/list.js';
export type { TypedArrayClass } from './mpi/datatype/array-class.js';
export type { FileBlockOptions, FileFlags, MpiFile } from './mpi/io/file.js';
export type { FileOptions } from './mpi/io/hints.js';
export type { DistributedArray } from './mpi/io/numpy/distributed-array.js';
export type { LoadOptions, LoadedArray, WantedBlock } from './mpi/io/numpy/load-array.js';
export type { LoadedArrays, WantedBlocks } from './mpi/io/numpy/load-arrays.js';
export type { SaveOptions } from './mpi/io/numpy/save-array.js';
export type { ArrayBlock, SavedValue } from './mpi/io/numpy/save-arrays.js';
export type { Scalar } from './mpi/io/numpy/scalars.js';
export type { MixedOptions } from './mpi/environment/mixed.js';
export type { SharedArray } from './mpi/one-sided/shared-array.js';
export type { AccumulateOp } from './mpi/one-sided/ops.js';
export type { AccumulateOptions, LockOptions, OffsetOptions, Window } from './mpi/one-sided/window.js';
export type { Cloned } from './serialization/cloned.js';
export { Deserializer } from './serialization/deserializer.js';
export { Serializer, type SerializerOptions } from './serialization/serializer.js';
export type { PortOptions, SpawnOptions } from './mpi/dynamic/options.js';
export type {
  InterAlltoallvOptions,
  InterBlockOptions,
  InterIntoOptions,
  InterReduceOptions,
  InterReduceScatterOptions,
  MergeOptions,
} from './mpi/intercomm/options.js';
