import { setTimeout as sleep } from 'node:timers/promises';
import { type Comm, MpiError, init } from '../index.js';
import { checkFunction, checkOptions } from './arguments.js';
import { toSendable } from './errors.js';
import { Manager } from './manager.js';
import { FunctionTasks, ModuleTasks, type TaskSource } from './task-sources.js';
import { leaveTerminationToRankZero } from './termination.js';
import type { ModulePoolOptions, Pool, PoolOptions, Tasks } from './types.js';
import { RemoteWorkers } from './workers/remote-workers.js';
import { serve } from './workers/serve.js';

/** If nobody catches the callback's error, rank 0 has this long to report it and end the job, before all do. */
const HEAD_START_MS = 100;

const occupied = new WeakSet<Comm>();

async function watchingExit<R>(listener: (status: number) => void, work: () => Promise<R>): Promise<R> {
  process.once('exit', listener);
  try {
    return await work();
  } finally {
    process.off('exit', listener);
  }
}

async function manage<R>(manager: Manager, callback: (manager: Manager) => R): Promise<Awaited<R>> {
  try {
    const result = await callback(manager);
    await manager.finish();
    return result;
  } catch (error) {
    await manager.abandon();
    throw error;
  }
}

async function asOnlyRank<R>(
  source: TaskSource,
  progress: boolean,
  callback: (manager: Manager) => R,
): Promise<Awaited<R>> {
  try {
    const { workers, loaded } = await source.start(0);
    const manager = new Manager(source.describe(loaded), workers, {
      progress,
      runsTasks: !source.hasChildren,
    });
    return await manage(manager, callback);
  } finally {
    await source.stop();
  }
}

async function asManager<R>(
  comm: Comm,
  source: TaskSource,
  progress: boolean,
  callback: (manager: Manager) => R,
): Promise<Awaited<R>> {
  const others = new RemoteWorkers(comm);
  let result: Awaited<R>;
  try {
    const tasks = source.describe(source.hasChildren ? await others.loaded() : []);
    const manager = new Manager(tasks, others.workers, { progress, runsTasks: false });
    // A clean exit waits for all ranks, so the workers must be shut down.
    result = await watchingExit(
      (status) => status === 0 && others.shutDown(),
      () => manage(manager, callback),
    );
  } catch (error) {
    others.shutDown(toSendable(error));
    throw error;
  }
  others.shutDown();
  return result;
}

async function asWorker(comm: Comm, source: TaskSource): Promise<undefined> {
  const onExit = (status: number): void => {
    if (status !== 0) return;
    console.error(
      `napmpi: a task on rank ${comm.rank} has called process.exit, or awaits what can never happen.`,
    );
    process.exitCode = 1;
  };
  const restoreTermination = leaveTerminationToRankZero();
  let error: Error | undefined;
  try {
    const { workers, loaded } = await source.start(comm.rank);
    error = await watchingExit(onExit, () => serve(comm, workers[0], loaded[0]));
  } finally {
    await source.stop();
    restoreTermination();
  }
  if (!error) return undefined;
  await sleep(HEAD_START_MS);
  throw error;
}

/**
 * Collective. Rank 0 runs the callback, and the other ranks run its tasks; with one rank, it runs them itself.
 * Rank 0 gets what the callback returns, and the others undefined. If it throws, all ranks throw its error.
 * When the callback returns, pending calls of `run` and `map` finish, and open streams stop. When it throws, what has
 * not started is dropped. Later calls on the pool reject with NAPMPI_ERR_STATE. The pool has a communicator of its own,
 * and NAPMPI_WARN and NAPMPI_TIMEOUT do not count its waits. Do not call `finalize` in the callback or a task.
 * In this form the tasks are functions, and run in the ranks' own processes, so one that crashes ends the job.
 */
export function withPool<T extends Tasks<T>, R>(
  tasks: T,
  callback: (pool: Pool<T>) => R,
  options?: PoolOptions,
): Promise<Awaited<R> | undefined>;
/**
 * The same, but the tasks are the functions that a module exports, and each worker runs them in a child process.
 * A task is called as `task(input, context)`. If it crashes or times out, only its input fails. If the module cannot
 * be loaded, this rejects with NAPMPI_ERR_MODULE. For types, give `typeof import('./tasks.js')` as `T`.
 */
export function withPool<T = Record<string, (input: unknown) => unknown>, R = unknown>(
  module: URL,
  callback: (pool: Pool<T>) => R,
  options?: ModulePoolOptions,
): Promise<Awaited<R> | undefined>;
export async function withPool<R>(
  tasks: unknown,
  callback: (pool: never) => R,
  options: ModulePoolOptions = {},
): Promise<Awaited<R> | undefined> {
  const source = tasks instanceof URL ? new ModuleTasks(tasks, options) : new FunctionTasks(tasks);
  checkFunction('callback', callback);
  checkOptions(options, ['comm', 'progress', 'data', 'recycleAfter', 'workers'], source.hasChildren);
  const world = init();
  const { comm = world, progress = true } = options;
  const typed = callback as (pool: unknown) => R;
  if (comm.size === 1) {
    source.share(comm);
    return asOnlyRank(source, progress, typed);
  }

  if (occupied.has(comm)) {
    throw new MpiError(
      'NAPMPI_ERR_STATE',
      'these ranks are in a pool already; use that one, or await its end',
    );
  }
  const own = comm.dup();
  occupied.add(comm);
  try {
    source.share(own);
    return await (own.rank === 0 ? asManager(own, source, progress, typed) : asWorker(own, source));
  } finally {
    occupied.delete(comm);
    own.free();
  }
}
