import { setTimeout as sleep } from 'node:timers/promises';
import { checkFunction } from '../arguments.js';
import { type Comm, MpiError, Serializer, init } from '../index.js';
import { checkPoolOptions, checkTasks } from './arguments.js';
import type * as Children from './children/child-worker.js';
import { toSendable } from './errors.js';
import { Manager } from './manager.js';
import { OUT_OF_BAND } from './protocol.js';
import { LOADING_TASKS, type TaskTable, sourcesOf } from './tasks.js';
import { leaveTerminationToRankZero } from './termination.js';
import type { ModulePoolOptions, Pool, PoolOptions, Tasks } from './types.js';
import { LocalWorker } from './workers/local-worker.js';
import { RemoteWorkers } from './workers/remote-workers.js';
import { serve } from './workers/serve.js';
import type { OwnWorker } from './workers/worker.js';

/** If nobody catches the callback's error, rank 0 has this long to report it and end the job, before all do. */
const HEAD_START_MS = 100;

const occupied = new WeakSet<Comm>();

/** The functions, or the module with the data that all ranks have by now. */
type Source = { readonly functions: TaskTable; readonly url?: undefined } | Children.TaskModule;

function checkModule(url: URL): void {
  if (url.protocol !== 'file:')
    throw new TypeError(`the module's URL must be that of a file, but is ${url.href}`);
  if (!(LOADING_TASKS in globalThis)) return;
  const problem = 'it calls withPool as it loads, so each child would start children';
  throw new MpiError('NAPMPI_ERR_MODULE', `${problem}; put the tasks in a file of their own`);
}

/** Collective. */
function shareModule(comm: Comm, url: URL, { data, recycleAfter = Infinity }: ModulePoolOptions): Source {
  const shared = comm.size === 1 ? { data } : comm.bcastValue({ data });
  const writer = new Serializer({ outOfBand: OUT_OF_BAND, borrow: comm.size === 1 ? Infinity : 0 });
  return { url, data: writer.write(shared.data, 'data').parts(), recycleAfter };
}

function makeWorker(rank: number, source: Source): OwnWorker {
  if (!source.url) return new LocalWorker(rank, source.functions);
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- a pool of functions need not load it
  return new (require('./children/child-worker.js') as typeof Children).ChildWorker(rank, source);
}

async function asManager<R>(
  comm: Comm,
  source: Source,
  { progress = true, workers = 1 }: ModulePoolOptions,
  callback: (manager: Manager) => R,
): Promise<Awaited<R>> {
  const own = Array.from({ length: comm.size === 1 ? workers : 0 }, () => makeWorker(0, source));
  const others = new RemoteWorkers(comm);
  // A clean exit waits for all ranks, so the workers must be shut down.
  const onExit = (status: number): void => void (status === 0 && others.shutDown());
  let manager: Manager | undefined;
  let failure: Error | undefined;
  try {
    const loaded = await Promise.all(own.map((worker) => worker.start()));
    if (source.url) loaded.push(...(await others.loaded()));
    for (const { error } of loaded) if (error) throw error;
    const tasks = source.url
      ? { sources: loaded[0].sources, data: source.data }
      : { sources: sourcesOf(source.functions) };
    manager = new Manager(tasks, [...own, ...others.workers], progress);
    process.once('exit', onExit);
    const result = await callback(manager);
    await manager.finish();
    return result;
  } catch (error) {
    failure = toSendable(error);
    await manager?.abandon();
    throw error;
  } finally {
    process.off('exit', onExit);
    others.shutDown(failure);
    await Promise.all(own.map((worker) => worker.stop()));
  }
}

async function asWorker(comm: Comm, source: Source): Promise<undefined> {
  const onExit = (status: number): void => {
    if (status !== 0) return;
    console.error(
      `napmpi: a task on rank ${comm.rank} has called process.exit, or awaits what can never happen.`,
    );
    process.exitCode = 1;
  };
  const worker = makeWorker(comm.rank, source);
  const restoreTermination = leaveTerminationToRankZero();
  let error: Error | undefined;
  try {
    const loaded = await worker.start();
    process.once('exit', onExit);
    error = await serve(comm, worker, source.url && loaded);
  } finally {
    process.off('exit', onExit);
    await worker.stop();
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
  const isModule = tasks instanceof URL;
  if (isModule) checkModule(tasks);
  else checkTasks(tasks);
  checkFunction('callback', callback);
  checkPoolOptions(options, ['comm', 'progress', 'data', 'recycleAfter', 'workers'], isModule);
  const world = init();
  const { comm = world } = options;
  const runOn = (ranks: Comm): Promise<Awaited<R> | undefined> => {
    const source = isModule ? shareModule(ranks, tasks, options) : { functions: tasks as TaskTable };
    if (ranks.rank > 0) return asWorker(ranks, source);
    return asManager(ranks, source, options, callback as (pool: unknown) => R);
  };
  if (comm.size === 1) return runOn(comm);

  if (occupied.has(comm)) {
    throw new MpiError(
      'NAPMPI_ERR_STATE',
      'these ranks are in a pool already; use that one, or await its end',
    );
  }
  const own = comm.dup();
  occupied.add(comm);
  try {
    return await runOn(own);
  } finally {
    occupied.delete(comm);
    own.free();
  }
}
