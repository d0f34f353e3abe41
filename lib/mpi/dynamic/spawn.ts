/** Both sides of a spawn. */
import type { Handle } from '../../binding/addon.js';
import type { Info } from '../../binding/calls/arguments.js';
import { shellWord } from '../../binding/cures.js';
import { MpiError } from '../../binding/errors.js';
import { addon } from '../../binding/load.js';
import type { Team } from '../../engine/communicator/team.js';
import { processes } from '../../engine/state/processes.js';
import { runtime } from '../../engine/state/runtime.js';
import { INT_MAX, checkFlag, checkOptions, checkWhole } from '../core/arguments.js';
import type { Peers } from '../core/peers.js';
import { library } from '../environment/inquiry.js';
import { job } from '../environment/job.js';
import type { Connection } from '../intercomm/connection.js';
import { checkedAtRoot, connectionFor } from '../intercomm/create.js';
import { cannotSpawn, checkString, checkEntries, scriptFor, wordsFor } from './command.js';
import { claimSlots, isLone, withLauncher } from './launcher.js';
import { LocalChildren } from './local-children.js';
import type { SpawnOptions } from './options.js';

const OPTIONS = ['count', 'args', 'env', 'cwd', 'execArgv', 'mixed', 'oversubscribe', 'info', 'root'];
const OTHER_LIBRARIES = 'Open MPI, Intel MPI, the package napmpi-mpich, or an MPICH that was built with OFI';

/** What a process tells the other group as soon as they are connected. */
interface Greeting {
  /** Of a parent that no launcher started. */
  readonly lonePid?: number;
  /** How a child ended that never called `init`. */
  readonly earlyEnd?: string;
}

interface Prepared {
  readonly count: number;
  readonly words: readonly string[];
  readonly info: Info;
  readonly children?: LocalChildren;
}

const NOT_ROOT: Prepared = { count: 1, words: ['unused'], info: {} };

export function unsupported(what: string, cause?: unknown): MpiError {
  const message = `${library()} cannot ${what}, as it was built. Use ${OTHER_LIBRARIES}, or start all ranks with mpiexec and use createIntercomm`;
  return new MpiError('MPI_ERR_UNSUPPORTED_OPERATION', message, { cause });
}

/** The root's part. */
function prepare(program: unknown, options: SpawnOptions, mixed: boolean): Prepared {
  const { count = 1, oversubscribe, info = {}, env = {} } = options;
  checkWhole('count', count, 1, INT_MAX);
  if (oversubscribe !== undefined) checkFlag('oversubscribe', oversubscribe);
  const keys = checkEntries('info', info).map(([key, value]) => [
    checkString('a key of info', key),
    checkString(`info.${key}`, value),
  ]);
  const { lines, command } = scriptFor(program, options, mixed, ++job.spawns);
  if (runtime.faults.cannotSpawn) throw unsupported('spawn processes');
  const placed = keys.some(([key]) => key.includes('host'));
  const hints = { ...claimSlots(count, oversubscribe, placed), ...Object.fromEntries(keys) };
  try {
    // Otherwise the root would fail alone, with the other parents already in the library.
    addon.checkInfo(hints);
  } catch (cause) {
    cannotSpawn(
      `the library refuses info, as when a key or a value is empty or too long. ${(cause as Error).message}`,
    );
  }
  // The launcher of a lone process has a longer PATH.
  if (isLone() && !('PATH' in env)) lines.push(`export PATH=${shellWord(process.env.PATH ?? '')}`);
  const children = new LocalChildren();
  try {
    const words = wordsFor(children.script(lines, command, mixed, isLone()).join('\n'));
    return { count, words, info: hints, children };
  } catch (error) {
    children.started();
    children.stopWatching();
    throw error;
  }
}

function startChildren({ handle }: Team, root: number, { count, words, info, children }: Prepared): Handle {
  const start = (): Handle => addon.commSpawn(handle, root, count, words.join('\0'), info);
  try {
    return children && isLone() ? withLauncher(children.folder, start) : start();
  } catch (cause) {
    children?.stopWatching();
    if (!(cause instanceof MpiError)) throw cause;
    const cure = `Check info and the job's free slots. If this library or launcher cannot spawn, use ${OTHER_LIBRARIES}`;
    throw new MpiError(
      'MPI_ERR_SPAWN',
      `${library()} did not start the processes. ${cure}. ${cause.message}`,
      { cause },
    );
  } finally {
    children?.started();
  }
}

/** A lone process stands in for mpiexec: its end would end the launcher, and with it children that still work. */
function outlive(children: LocalChildren): void {
  for (const earlier of job.children) if (!earlier.running) job.children.delete(earlier);
  if (isLone()) job.children.add(children);
}

function greet(connection: Connection, own: Greeting): Greeting[] {
  return connection.runValues('allgatherValue', own, 0) as Greeting[];
}

export function spawn(comm: Peers, program: unknown, options: SpawnOptions): Connection {
  const { team } = comm;
  checkOptions(options, OPTIONS);
  const [root, mixed, prepared = NOT_ROOT] = checkedAtRoot(comm, 'spawn', options, (mixed) =>
    prepare(program, options, mixed),
  );
  const { children } = prepared;
  const connection = connectionFor(startChildren(team, root, prepared), team, mixed, false, 'spawned');
  if (mixed) {
    connection.onFree = (disconnected) => {
      children?.stopWatching();
      // A child that has not disconnected may wait for its parent in MPI_Finalize.
      if (children && disconnected) outlive(children);
    };
    return connection;
  }
  const greetings = greet(connection, { lonePid: children?.running && isLone() ? process.pid : undefined });
  // From here on the connection's monitor watches them.
  children?.stopWatching();
  if (children) outlive(children);
  const failed = greetings.findIndex(({ earlyEnd }) => earlyEnd !== undefined);
  connection.runValues('allgatherValue', failed >= 0, 0);
  if (failed < 0) return connection;
  connection.disconnect();
  const name = processes.nameOf(connection.endpoint.roster.processes[failed]);
  throw new MpiError('MPI_ERR_SPAWN', `${name} of ${String(program)} ${greetings[failed].earlyEnd}`);
}

/** Collective with the parents' `spawn`. Returns undefined if they have called it off, since a child has failed. */
export function joinParent(handle: Handle, world: Team): Connection | undefined {
  const connection = connectionFor(handle, world, !job.parentIsOwn, true, 'parent');
  if (connection.mixed) return connection;
  const [{ lonePid }] = greet(connection, { earlyEnd: job.earlyEnd });
  const { hosts, place } = connection.endpoint.roster;
  // Not every launcher ends with the process that it serves.
  if (lonePid && hosts[0] === place.host) addon.watchProcess(lonePid, Buffer.from('the parent'));
  const [calledOff] = connection.runValues('allgatherValue', false, 0) as boolean[];
  if (!calledOff) return connection;
  connection.disconnect();
  return undefined;
}
