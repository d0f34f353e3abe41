export type {
  InputOf,
  Inputs,
  ModulePoolOptions,
  Pool,
  PoolOptions,
  ResultOf,
  RunOptions,
  SweepOptions,
  TaskContext,
  TaskError,
  TaskOutcome,
  Tasks,
} from './types.js';
export { withPool } from './with-pool.js';
