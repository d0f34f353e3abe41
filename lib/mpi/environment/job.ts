/**
 * This process's part in the MPI job. It begins once, though a test runner may load our modules again
 * for each file. The copy that called `init` last owns it.
 */
import type { Handle } from '../../binding/addon.js';
import { NO_HANDLE } from '../../binding/constants.js';
import { MpiError } from '../../binding/errors.js';
import { detectLaunch } from '../../binding/launcher.js';
import { addon, loadAddon } from '../../binding/load.js';
import { oncePerProcess, realProcess } from '../../binding/process.js';
import { checkWorldSize } from '../../binding/select.js';
import { withVariables } from '../../binding/compat/environment.js';
import { WITHOUT_EPOLL } from '../../binding/compat/open-mpi.js';
import { restrainingUcx } from '../../binding/compat/ucx.js';
import { runtime } from '../../engine/state/runtime.js';
import { keepChildrenOutOfJob } from '../process/child-processes.js';
import { claimConnection } from '../process/launcher-connection.js';
import { afterExitListeners, beforeTestWorkerEnds } from '../process/exit.js';
import { prepareOutput } from '../process/output.js';
import { limitWaitForStart } from './settings.js';

/** A copy of our modules that has called `init`. */
interface LoadedCopy {
  /** Collective. Ends its use of MPI, and leaves MPI running. */
  retire(): void;
  onExit(status: number): void;
}

interface Job {
  /** MPI_COMM_WORLD, once MPI has started. */
  world?: Handle;
  /** The intercommunicator to the processes that spawned this one, until `init` takes it. */
  parent?: Handle;
  spawned?: boolean;
  /** Whether napmpi spawned it without `mixed`. */
  parentIsOwn?: boolean;
  /** How such a process ended, if that was before `init`. */
  earlyEnd?: string;
  /** How many times this process has been the root of a spawn. */
  spawns: number;
  /** Spawned processes that must end before this one does. */
  readonly children: Set<{ readonly running: boolean }>;
  /** The ports that it has opened and not closed. */
  readonly ports: Set<string>;
  /** PMI_FD, which child processes do not get to see. */
  launcherSocket?: string;
  /** Why `init` failed. MPI cannot start twice, so a second try fails the same way. */
  failure?: unknown;
  finalized: boolean;
  owner?: LoadedCopy;
}

export const job = oncePerProcess<Job>('job', () => ({
  finalized: false,
  spawns: 0,
  children: new Set(),
  ports: new Set(),
}));

function onMainThread(): boolean {
  // Node's workers never have this.
  if ('_debugProcess' in realProcess && !realProcess.versions.bun) return true;
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return (require('node:worker_threads') as typeof import('node:worker_threads')).isMainThread;
}

export function loadOnMainThread(): void {
  if (!onMainThread()) {
    throw new MpiError(
      'NAPMPI_ERR_STATE',
      'MPI can be called only from the main thread; pass the data there with postMessage',
    );
  }
  loadAddon();
}

/** Starts MPI, and returns MPI_COMM_WORLD. */
export function startJob(mixed: boolean): Handle {
  claimConnection();
  prepareOutput(detectLaunch()?.own === true);
  limitWaitForStart();
  const forLauncher = runtime.faults.hangsWithEpoll && !detectLaunch() ? WITHOUT_EPOLL : {};
  const world = (job.world = restrainingUcx(() => withVariables(forLauncher, () => addon.init(mixed))));
  const parent = addon.commParent();
  if (parent !== NO_HANDLE) Object.assign(job, { parent, spawned: true });
  afterExitListeners((status) => job.owner?.onExit(status));
  beforeTestWorkerEnds(() => job.owner?.onExit(0));
  checkWorldSize(addon.commSize(world));
  job.launcherSocket = realProcess.env.PMI_FD;
  keepChildrenOutOfJob(addon.commRank(world));
  return world;
}
