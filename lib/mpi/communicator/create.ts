/** Makes the team of a new communicator from that of its parent. All but `groupOf` are collective. */
import type { Handle } from '../../binding/addon.js';
import { NO_HANDLE } from '../../binding/constants.js';
import { MpiError } from '../../binding/errors.js';
import { addon } from '../../binding/load.js';
import type { Endpoint } from '../../engine/communicator/endpoint.js';
import type { Team } from '../../engine/communicator/team.js';
import { mismatchError } from '../../engine/diagnostics/mismatch.js';
import { processes } from '../../engine/state/processes.js';
import { INT_MAX, checkChoice, checkWhole } from '../core/arguments.js';
import { Group, checkGroup } from './group.js';

/** `shared` is a real machine. Nodes and sockets are those of `layout`, which may be virtual. */
export type SplitType = 'shared' | 'node' | 'socket';

/** Libraries have no error class for running out, and MPICH's words for it are "Invalid communicator". */
export function explainFailure(cause: unknown): unknown {
  if (!(cause instanceof MpiError && ['MPI_ERR_OTHER', 'MPI_ERR_INTERN'].includes(cause.code))) return cause;
  return new MpiError(
    'NAPMPI_ERR_LIMIT',
    'the MPI library cannot make another communicator (MPICH has room for about 1000 at a time); ' +
      'call free() on those no longer needed, since the garbage collector does not',
    { cause },
  );
}

/**
 * Collective. Makes the team of what `make` returns, if anything, and leaves nothing behind if that fails.
 * @param join By default the new team is of its parent's kind.
 */
export function createTeam(
  parent: Team,
  make: () => Handle,
  join = (handle: Handle): Team => parent.derive(handle),
): Team | null {
  let handle = NO_HANDLE;
  try {
    handle = make();
    return handle === NO_HANDLE ? null : join(handle);
  } catch (cause) {
    if (handle !== NO_HANDLE) addon.commFreeSince(handle);
    throw explainFailure(cause);
  }
}

export function groupOf(team: Endpoint): Group {
  team.requireUsable();
  return new Group(team.roster.processes, processes.own);
}

/** Open MPI 4.1 can hang if it makes a communicator while it still copies the same parent. */
function beginCreation(parent: Team, call: string): void {
  for (const copy of parent.pendingCopies) copy.waitForEnd();
  parent.beginCollective(call);
}

export function copyTeam(parent: Team, call: string, join?: (handle: Handle) => Team): Team {
  beginCreation(parent, call);
  return createTeam(
    parent,
    () => (parent.mixed ? addon.commDupInLibrary : addon.commDup)(parent.handle),
    join,
  ) as Team;
}

/** These calls have no non-blocking form, so ranks first meet where their waits are watched. */
export function inLibrary(parent: Team, call: string, make: () => Handle): Team | null {
  beginCreation(parent, call);
  if (!parent.mixed) parent.awaitAllRanks();
  return createTeam(parent, make);
}

function splitTeam(parent: Team, call: string, color: number | null, key: number): Team | null {
  return inLibrary(parent, call, () => addon.commSplit(parent.handle, color ?? -1, key));
}

export function splitByColor(parent: Team, color: number | null, key: number): Team | null {
  if (color !== null) checkWhole('color', color, 0, INT_MAX);
  checkWhole('key', key, -INT_MAX, INT_MAX);
  return splitTeam(parent, 'split()', color, key);
}

export function splitByType(parent: Team, type: SplitType | null, key: number): Team | null {
  if (type !== null) checkChoice('type', type, ['shared', 'node', 'socket'] as const);
  checkWhole('key', key, -INT_MAX, INT_MAX);
  if (type && type !== 'shared') parent.requireOwnRanks(`splitType('${type}')`);
  if (parent.mixed)
    return inLibrary(parent, 'splitType()', () => addon.commSplitShared(parent.handle, key, type !== null));
  // The hosts are what MPI_Comm_split_type gave at the start. By color, a rank with null needs no type.
  const colors = type && (type === 'shared' ? parent.roster.hosts : parent.layout.partition(type).groupOf);
  return splitTeam(parent, 'splitType()', colors && colors[parent.rank], key);
}

/** The members' ranks in `parent`. */
export function ranksOf(parent: Team, group: Group): Int32Array {
  checkGroup('group', group);
  if (group.difference(groupOf(parent)).size > 0) {
    throw new RangeError('group has members that are not in this communicator');
  }
  return Int32Array.from(group.translateRanks([...group.worldRanks.keys()], groupOf(parent)) as number[]);
}

export function teamOfGroup(parent: Team, group: Group): Team | null {
  const ranks = ranksOf(parent, group);
  if (parent.mixed) return inLibrary(parent, 'create()', () => addon.commCreate(parent.handle, ranks, -1));
  const team = splitTeam(parent, 'create()', group.rank === undefined ? null : ranks[0], group.rank ?? 0);
  if (!team || groupOf(team).compare(group) === 'ident') return team;
  team.free();
  throw mismatchError([`rank ${parent.rank}: create() with a group that not all of its members passed`]);
}
