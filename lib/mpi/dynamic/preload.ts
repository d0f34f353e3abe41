/**
 * Runs in a spawned process before its program. The parents wait in the library until every child starts MPI, so one
 * that ends without `init` starts it now, and tells them why. Their `spawn` then throws.
 */
import { isMainThread } from 'node:worker_threads';
import { job } from '../environment/job.js';
import { init } from '../environment/lifecycle.js';

if (isMainThread) {
  // The program's own children were not spawned by MPI.
  process.execArgv = process.execArgv.filter((flag) => flag !== `--require=${__filename}`);
  job.parentIsOwn = true;
  let thrown: string | undefined;
  process.on('uncaughtExceptionMonitor', (error: unknown) => {
    thrown = (error as Error | undefined)?.stack ?? String(error);
  });
  process.on('exit', (status) => {
    if (job.world !== undefined || job.failure) return;
    job.earlyEnd =
      thrown === undefined
        ? `exited with status ${status} before it called init()`
        : `threw before it called init():\n${thrown}`;
    init();
  });
}
