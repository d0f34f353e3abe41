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
export type { Topology } from './mpi/comm-base.js';
export { Comm, type NodeOptions } from './mpi/comm.js';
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
export type { SendrecvOptions, Status, TagOptions } from './mpi/point-to-point.js';
export { reduceLocal } from './mpi/reduce-local.js';
export type { ReduceScatterOptions } from './mpi/reductions.js';
export { Request } from './mpi/request.js';
export type { AllgatherAlgorithm, AllreduceAlgorithm } from './plan/catalog.js';
