// Lets the types compile in projects whose `lib` lacks Disposable.
/// <reference lib="esnext.disposable" preserve="true" />
export { ANY_SOURCE, ANY_TAG, PROC_NULL } from './binding/constants.js';
export type { BigIntArray, NumberArray, TypedArray } from './binding/datatypes.js';
export { MpiError } from './binding/errors.js';
export type { Engine } from './engine/spec.js';
export type {
  AllgatherOptions,
  AllreduceOptions,
  ArrayOf,
  Choice,
  ChoiceOptions,
  ReduceOptions,
  ResultOf,
} from './mpi/allreduce.js';
export type { AlltoallvOptions, BlockOptions, IntoOptions } from './mpi/collectives.js';
export type { Topology } from './mpi/comm-base.js';
export { CartComm, type CartOptions, Comm, type CommComparison, type NodeOptions } from './mpi/comm.js';
export { dimsCreate } from './mpi/grid.js';
export { Group, type GroupComparison } from './mpi/group.js';
export {
  abort,
  finalize,
  init,
  library,
  libraryVersion,
  maxTag,
  processorName,
  wtime,
} from './mpi/lifecycle.js';
export { type Envelope, Message } from './mpi/message.js';
export {
  type ElementFunction,
  type ElementOf,
  type Op,
  type OpDefinition,
  type OpName,
  type UserOp,
  createOp,
} from './mpi/ops.js';
export { PersistentAllreduce } from './mpi/persistent-allreduce.js';
export { PersistentRequest, startAll } from './mpi/persistent-request.js';
export type { SendrecvOptions, TagOptions } from './mpi/point-to-point.js';
export type { Status } from './mpi/receiving.js';
export { reduceLocal } from './mpi/reduce-local.js';
export type { ReduceScatterOptions } from './mpi/reductions.js';
export {
  type Completed,
  type Outcome,
  testAll,
  testAny,
  testSome,
  waitAll,
  waitAny,
  waitSome,
} from './mpi/request-lists.js';
export { Request } from './mpi/request.js';
export type { Received, RecvValueOptions } from './mpi/values.js';
export type { AllgatherAlgorithm, AllreduceAlgorithm } from './plan/catalog.js';
