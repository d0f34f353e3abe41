import type { Cloned, Comm } from '../index.js';

/** Functions of one input, by name. They may be async. */
export type Tasks<T> = { readonly [Name in keyof T]: (input: never) => unknown };

/** The second argument of a task from a module. */
export interface TaskContext<Data = unknown> {
  /** The pool's `data`. The tasks of one child share it, so they should leave it as it is. */
  readonly data: Data;
  /** The place of the input among the inputs; 0 for `run`. A checkpoint does not tell results apart by it. */
  readonly index: number;
  /** Aborts when the task times out or its call is aborted. The task then has 250 ms to end, before its child is killed. */
  readonly signal: AbortSignal;
}

/** What the task `F` takes. */
export type InputOf<F> = F extends (input: infer Input, context: never) => unknown ? Input : never;

/** What the task `F` gives, once it has been awaited and has travelled. A task may return the same object each time. */
export type ResultOf<F> = F extends (input: never, context: never) => infer Result
  ? Cloned<Awaited<Result>>
  : never;

/**
 * An array, Set or Map must stay as it is until the sweep ends, since its typed arrays are sent from their own memory.
 * What a generator yields is copied at once, so it may fill the same object again. If the iterable throws, the inputs
 * that it gave still run, and then the sweep throws its error.
 */
export type Inputs<Input> = Iterable<Input> | AsyncIterable<Input>;

export interface PoolOptions {
  /** The ranks that form the pool. Default: the world. */
  readonly comm?: Comm;
  /** The default for each `map` and `stream`. */
  readonly progress?: boolean;
}

/** For a pool whose tasks are a module. */
export interface ModulePoolOptions extends PoolOptions {
  /** A value that all tasks need. Rank 0's is sent to each child once. A checkpoint with other data is refused. */
  readonly data?: unknown;
  /** Replaces a child after so many tasks, which frees what they have leaked. Default: never. */
  readonly recycleAfter?: number;
  /** How many children a pool of one rank has. Default 1. On more ranks, each rank but 0 has one child. */
  readonly workers?: number;
}

export interface RunOptions {
  /** How often a task that throws, crashes or times out is run again, on any worker. Default 0. */
  readonly retries?: number;
  /** Drops what has not started, and rejects with the signal's reason. Running tasks of a module are ended too. */
  readonly signal?: AbortSignal;
  /**
   * The milliseconds that each try of a task may take, before it fails with NAPMPI_ERR_TIMEOUT. Time in the queue does
   * not count. A task that goes on is killed with its child, at most 400 ms later. It needs tasks as a module.
   */
  readonly timeout?: number;
}

export interface SweepOptions extends RunOptions {
  /**
   * A file to which results are saved as they arrive. An input that equals one whose result is saved is not computed
   * again, wherever it stands. If an input is repeated, each saved result serves once. A generator is read past
   * the last saved index before any result is given, so its inputs must not depend on results. The file stays
   * when the sweep is done. It is a line of JSON with the `formatVersion`, 2, and then a record with a checksum for
   * each batch. A file of version 1 is converted when a sweep opens it.
   */
  readonly checkpoint?: string;
  /** The settings, other than the inputs, on which the results depend. A checkpoint with another key is refused. */
  readonly key?: unknown;
  /** Whether to show progress on standard error. Default true. */
  readonly progress?: boolean;
  /** How many inputs to expect from an iterable that has no length, to show the time left. */
  readonly total?: number;
}

/** What a task threw, with its own name, message, stack and fields. Built-in classes are kept; tell your own by `name` or `code`. */
export interface TaskError extends Error {
  /** The pool's own are NAPMPI_ERR_CRASHED, NAPMPI_ERR_TIMEOUT, and NAPMPI_ERR_VALUE for what cannot be sent. */
  readonly code?: unknown;
  /** After a crash, the signal that ended the child, such as 'SIGSEGV'. */
  readonly signal?: string | null;
  /** After a crash, the child's exit status, unless a signal ended it. */
  readonly exitCode?: number | null;
  /** After a crash, the last 4 KiB of the child's standard error. */
  readonly stderr?: string;
  /** Where it last ran. */
  readonly rank: number;
  /** The place of its input among the inputs; 0 for `run`. */
  readonly index: number;
}

/** How the task for the input at `index` ended. */
export type TaskOutcome<Result> =
  | { readonly index: number; readonly value: Result; readonly error?: undefined }
  | { readonly index: number; readonly value?: undefined; readonly error: TaskError };

/** Hands tasks to the other ranks. Any number of calls may be pending; they take turns. */
export interface Pool<T> {
  /** How many tasks can run at once: the ranks other than 0, or if there are none, the option `workers`. */
  readonly workers: number;

  /** Runs a task on one input. The input is copied at once, so it may change afterwards. */
  run<Name extends keyof T & string>(
    name: Name,
    ...rest: undefined extends InputOf<T[Name]>
      ? [input?: InputOf<T[Name]>, options?: RunOptions]
      : [input: InputOf<T[Name]>, options?: RunOptions]
  ): Promise<ResultOf<T[Name]>>;

  /** Gives all results, in the order of the inputs. The first failure rejects it, and drops what has not started. */
  map<Name extends keyof T & string>(
    name: Name,
    inputs: Inputs<InputOf<T[Name]>>,
    options?: SweepOptions,
  ): Promise<ResultOf<T[Name]>[]>;

  /** Yields each result or failure as it arrives, the saved ones first. Workers pause while the reader is behind, and `break` drops what has not started. */
  stream<Name extends keyof T & string>(
    name: Name,
    inputs: Inputs<InputOf<T[Name]>>,
    options?: SweepOptions,
  ): AsyncGenerator<TaskOutcome<ResultOf<T[Name]>>, void, undefined>;
}
