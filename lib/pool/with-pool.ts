import { setTimeout as sleep } from 'node:timers/promises';
import { type Comm, MpiError, init } from '../index.js';
import { type TaskTable, checkFunction, checkOptions, checkTasks } from './arguments.js';
import { toSendable } from './errors.js';
import { Manager } from './manager.js';
import type { Pool, PoolOptions, Tasks } from './types.js';
import { LocalWorker } from './workers/local-worker.js';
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

async function asManager<R>(others: RemoteWorkers, work: () => Promise<R>): Promise<R> {
  let result: R;
  try {
    // A clean exit waits for all ranks, so the workers must be shut down.
    result = await watchingExit((status) => status === 0 && others.shutDown(), work);
  } catch (error) {
    others.shutDown(toSendable(error));
    throw error;
  }
  others.shutDown();
  return result;
}

async function asWorker(comm: Comm, tasks: TaskTable): Promise<undefined> {
  const onExit = (status: number): void => {
    if (status !== 0) return;
    console.error(
      `napmpi: a task on rank ${comm.rank} has called process.exit, or awaits what can never happen.`,
    );
    process.exitCode = 1;
  };
  const error = await watchingExit(onExit, () => serve(comm, new LocalWorker(comm.rank, tasks)));
  if (!error) return undefined;
  await sleep(HEAD_START_MS);
  throw error;
}

/**
 * Collective. Rank 0 runs the callback, and the other ranks run its tasks; with one rank, it runs them itself.
 * Rank 0 gets what the callback returns, and the others undefined. If it throws, all ranks throw its error.
 */
export async function withPool<T extends Tasks<T>, R>(
  tasks: T,
  callback: (pool: Pool<T>) => R,
  options: PoolOptions = {},
): Promise<Awaited<R> | undefined> {
  checkTasks(tasks);
  checkFunction('callback', callback);
  checkOptions(options, ['comm', 'progress']);
  const { comm = init(), progress = true } = options;
  const typed = callback as (pool: unknown) => R;
  if (comm.size === 1) return manage(new Manager(tasks, [new LocalWorker(0, tasks)], progress), typed);

  if (occupied.has(comm)) {
    throw new MpiError(
      'NAPMPI_ERR_STATE',
      'these ranks are in a pool already; use that one, or await its end',
    );
  }
  const own = comm.dup();
  occupied.add(comm);
  try {
    if (own.rank !== 0) return await asWorker(own, tasks);
    const others = new RemoteWorkers(own);
    return await asManager(others, () => manage(new Manager(tasks, others.workers, progress), typed));
  } finally {
    occupied.delete(comm);
    own.free();
  }
}
