import type { Handle } from '../../binding/addon.js';
import { MpiError } from '../../binding/errors.js';
import { faultsOf } from '../../binding/compat/index.js';
import { prepareFinalize, unlinkSharedFiles } from '../../binding/compat/mpich.js';
import { addon, bindAddon } from '../../binding/load.js';
import { detectLaunch } from '../../binding/select.js';
import { Team } from '../../engine/communicator/team.js';
import { Monitor, monitors } from '../../engine/diagnostics/monitor.js';
import { abortJob, report, withStack } from '../../engine/diagnostics/report.js';
import { watch } from '../../engine/diagnostics/watch.js';
import { noteAwaitedMessage } from '../../engine/messages/nonblocking.js';
import { observation } from '../../engine/observer.js';
import { poller } from '../../engine/progress/poller.js';
import { openHandles } from '../../engine/state/open-handles.js';
import { processes } from '../../engine/state/processes.js';
import { requireRunning, runtime } from '../../engine/state/runtime.js';
import { Comm, InterComm } from '../comm.js';
import { NO_OPTIONS, checkFlag, checkOptions, checkWhole } from '../core/arguments.js';
import { discoverHost, gatherTeam } from '../host/discover.js';
import { dynamic } from '../lazy-chapters.js';
import { job, loadOnMainThread, startJob } from './job.js';
import type { MixedOptions } from './mixed.js';
import { exitAtOnce } from '../process/exit.js';
import { ownSettings, shareSettings } from './settings.js';

const FINALIZED =
  'MPI has been finalized and cannot start again; call finalize() last, or leave it to the exit';
const RETIRED = 'napmpi has been loaded again, and the init() of that copy has taken MPI over; use its world';

/** The communicators that `init` has made for this copy of the modules. */
const made: { world?: Comm; parent?: InterComm } = {};

/** Collective. */
function gatherWorld(handle: Handle): Team {
  const settings = shareSettings(handle);
  const host = discoverHost(handle);
  const ranks = Int32Array.from({ length: processes.worldSize }, (_, rank) => rank);
  const team = gatherTeam(handle, host, new Monitor(handle, ranks, true), settings);
  const launch = detectLaunch();
  // Other machines cannot see a process die. PMIx sees it for them.
  if (launch?.own === false && launch.mpi !== 'openmpi' && team.spansHosts) addon.abortOnCrash();
  if (team.rank === host.id && runtime.faults.leavesSharedFiles) unlinkSharedFiles();
  runtime.settings = settings;
  return team;
}

/** Sends nothing. It cannot count the ranks on this machine, so its waits always yield. */
function assumeWorld(handle: Handle): Team {
  runtime.settings = ownSettings();
  runtime.mixed = monitors.uncounted = true;
  monitors.updateOversubscribed();
  return Team.assume(handle);
}

/** Collective with the parents. If a child has ended before `init`, their `spawn` throws, and all children end. */
function joinParent(handle: Handle, team: Team): void {
  job.parent = undefined;
  const connection = dynamic().joinParent(handle, team);
  if (connection) return void (made.parent = new InterComm(connection));
  finalize();
  // With any other status the launcher would end the parents too.
  exitAtOnce(0);
}

function createWorld(mixed: boolean): Comm {
  runtime.faults = faultsOf(addon.libraryVersion());
  // A duplicate keeps an earlier copy's pending receives away from this one's messages.
  const handle = job.world === undefined ? startJob(mixed) : mixed ? job.world : addon.commDup(job.world);
  addon.setWaitHooks(poller.advance, (seconds, sendingTo) => {
    noteAwaitedMessage();
    watch.blockingCall(seconds, sendingTo);
  });
  processes.start(handle, job.spawned === true);
  runtime.maxTag = addon.maxTag();
  addon.guardReceives(runtime.faults.mishandlesLongMessages);
  const team = mixed ? assumeWorld(handle) : gatherWorld(handle);
  runtime.refusal = undefined;
  made.world = new Comm(team, true);
  if (job.parent !== undefined) joinParent(job.parent, team);
  const { profiling } = runtime.settings;
  if (profiling && mixed) report('a mixed job cannot be profiled or traced, since that takes all its ranks.');
  else if (profiling) observation.loadProfiler().startProfiling(team, profiling);
  return made.world;
}

/** Collective. Refuses further calls with `refusal`, and leaves no message for the library to stumble on. */
function closeWorld({ team }: Comm, refusal: string): void {
  runtime.refusal = refusal;
  for (const handle of openHandles) handle.letGo?.();
  watch.leaving = !team.mixed;
  monitors.leaveAll();
  for (const handle of openHandles) handle.release();
  poller.stop();
  addon.waitUntil(() => addon.discardUnreceived(team.handle));
  if (team.roster.monitor) discardTogether(team, team.roster.monitor.notices.comm);
  // Open MPI's end waits on every communicator between worlds, also on one that the others have freed.
  for (const { roster, openHandles } of processes.links)
    if (roster.monitor) for (const handle of openHandles) addon.commFree(handle);
  runtime.finalized = true;
}

function discardTogether(team: Team, comm: Handle): void {
  // A long message needs its sender until it is through.
  const barrier = addon.ibarrier(comm);
  addon.waitUntil(() => {
    addon.discardUnreceived(team.handle);
    return addon.test(barrier);
  });
}

const ownName = (handle: Handle): string =>
  made.world ? processes.nameOf() : `rank ${addon.commRank(handle)}`;
const isAlone = (): boolean => processes.worldSize === 1 && processes.links.size === 0;

/** Finalizing waits for all ranks, so after a failure it would turn a crash into a hang. */
function onExit(status: number): void {
  if (job.finalized || job.world === undefined) return;
  if (made.world && runtime.refusal === undefined && (status === 0 || isAlone())) return finalize();
  report(`${ownName(job.world)} is exiting with status ${status}, which ends the job.`);
  const exitStatus = status & 255 || 1;
  observation.observer?.onAbort(exitStatus);
  addon.abortAtExit(exitStatus);
}

/**
 * Starts MPI (MPI_Init_thread) and returns the world communicator. Later calls return the same one.
 * With no launcher, the world is this one process. MPI is finalized when the process exits cleanly,
 * and the job is aborted when it does not.
 */
export function init(options: MixedOptions = NO_OPTIONS): Comm {
  checkOptions(options, ['mixed']);
  const { mixed } = options;
  if (mixed !== undefined) checkFlag('mixed', mixed);
  const { world } = made;
  if (world) {
    requireRunning();
    if (mixed === !world.mixed)
      throw new MpiError(
        'NAPMPI_ERR_STATE',
        `MPI has already started with mixed: ${world.mixed}; pass the option to the first init()`,
      );
    return world;
  }
  if (job.failure) throw job.failure;
  if (job.finalized) throw new MpiError('NAPMPI_ERR_STATE', FINALIZED);
  loadOnMainThread();
  try {
    job.owner?.retire();
    job.owner = { retire: () => made.world && closeWorld(made.world, RETIRED), onExit };
    bindAddon();
    return createWorld(mixed ?? false);
  } catch (error) {
    made.world = undefined;
    throw (job.failure = error);
  }
}

/**
 * The other end of the `spawn` that started this process, or null if there was none (MPI_Comm_get_parent).
 * It calls `init` if that has yet to happen.
 */
export function parent(): InterComm | null {
  init();
  return made.parent ?? null;
}

/** Returns the name of a new port, for `accept` here and `connect` elsewhere (MPI_Open_port). */
export function openPort(): string {
  return dynamic().openPort();
}

/** Closes a port that this process has opened. Connections that were made through it stay (MPI_Close_port). */
export function closePort(port: string): void {
  dynamic().closePort(port);
}

/** Whether `init` has returned (MPI_Initialized). It stays true after `finalize`. */
export function isInitialized(): boolean {
  return made.world !== undefined;
}

/** Whether MPI has ended (MPI_Finalized). */
export function isFinalized(): boolean {
  return job.finalized;
}

/** Ends MPI (MPI_Finalize), waiting for all ranks. Needed only if the process goes on long after its MPI work. */
export function finalize(): void {
  if (job.finalized) return;
  requireRunning();
  const { team } = init();
  closeWorld(init(), FINALIZED);
  const mayHang = runtime.faults.hangsInFinalize && team.spansHosts;
  const notices = team.roster.monitor?.notices;
  if (mayHang && notices && job.launcherSocket && detectLaunch()?.own)
    prepareFinalize(addon, notices.comm, Number(job.launcherSocket));
  for (const children of job.children) addon.waitUntil(() => !children.running);
  job.finalized = true;
  addon.finalize();
}

/** Ends all ranks at once with this exit status (MPI_Abort). */
export function abort(status: number = 1): never {
  checkWhole('status', status, 0, 255);
  loadOnMainThread();
  if (job.world !== undefined && !job.finalized) {
    report(withStack(`${ownName(job.world)} aborts the job with status ${status}.`));
  }
  return abortJob(status);
}
