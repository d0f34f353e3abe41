/** Joins two groups that can reach each other through a communicator of both. */
import type { Handle } from '../../binding/addon.js';
import { addon } from '../../binding/load.js';
import type { Team } from '../../engine/communicator/team.js';
import { mismatchError } from '../../engine/diagnostics/mismatch.js';
import { GROUP_TAGS } from '../../engine/diagnostics/notices.js';
import { CollectiveComm } from '../collectives/collective-comm.js';
import { meet } from '../communicator/create-group.js';
import { explainFailure } from '../communicator/create.js';
import { checkFlag, checkOptions, checkRank, checkSendTag, describeValue } from '../core/arguments.js';
import { type Peers, together } from '../core/peers.js';
import type { Connection } from './connection.js';
import { MixedConnection } from './mixed-connection.js';
import { OwnConnection } from './own-connection.js';

interface LeaderOptions {
  readonly leader?: number;
  readonly peer?: { readonly team: Team };
  readonly remoteLeader?: number;
  readonly tag?: number;
  readonly mixed?: boolean;
}

/** The connection for an intercommunicator that the library has just made. Collective unless it is mixed. */
export function connectionFor(
  handle: Handle,
  local: Team,
  mixed: boolean,
  high: boolean,
  relation: string,
): Connection {
  if (mixed) return new MixedConnection(handle, local.roster.processes, relation);
  try {
    return OwnConnection.open(handle, local, high, relation);
  } catch (cause) {
    throw explainFailure(cause);
  }
}

/**
 * Runs the checks of a call that leads into the library. If they throw on one rank they throw on all,
 * unless those may run other programs.
 */
function checkedByAll<T>(comm: Peers, call: string, check: () => T): T {
  comm.team.requireUsable();
  return comm.team.mixed ? check() : together(comm, call, check);
}

/** The option `mixed`, which a mixed communicator cannot turn off. */
function isMixed({ mixed: must }: Team, mixed: boolean = must): boolean {
  checkFlag('mixed', mixed);
  return mixed || must;
}

/** Collective. Checks the options `root` and `mixed`, and then runs `check` at the root, which alone gets its result. */
export function checkedAtRoot<T>(
  comm: Peers,
  name: string,
  { root = 0, mixed: given }: { readonly root?: number; readonly mixed?: boolean },
  check: (mixed: boolean) => T,
): [root: number, mixed: boolean, result: T | undefined] {
  checkRank('root', root, comm.size);
  const mixed = isMixed(comm.team, given);
  const call = `${name}(root ${root}, mixed ${mixed})`;
  return [root, mixed, checkedByAll(comm, call, () => (comm.rank === root ? check(mixed) : undefined))];
}

/** The leader's part. Returns whether the result is mixed, and how the library reaches the other leader. */
function lead(
  local: Team,
  options: LeaderOptions,
): [mixed: boolean, peer: Handle, remoteLeader: number, tag: number] {
  const { peer: given, remoteLeader = NaN, tag = 0 } = options;
  if (!(given instanceof CollectiveComm))
    throw new TypeError(
      `peer must be a Comm that has both leaders, such as the world, but is ${describeValue(given)}`,
    );
  const peer = given.team;
  peer.requireUsable();
  checkRank('remoteLeader', options.remoteLeader as number, peer.size);
  checkSendTag('tag', tag);
  const process = peer.roster.processes[remoteLeader];
  if (local.roster.processes.includes(process))
    throw new RangeError(
      `remoteLeader must be in the other group, but rank ${remoteLeader} of peer is in this one`,
    );
  const mixed = isMixed(local, options.mixed ?? peer.mixed);
  const notices = peer.roster.monitor?.notices;
  if (mixed || !notices) return [mixed, peer.handle, remoteLeader, tag];
  const theirs = meet(peer, 'createIntercomm()', tag, remoteLeader, remoteLeader, tag);
  if (theirs !== tag)
    throw mismatchError([`the two leaders: createIntercomm() with tags ${tag} and ${theirs}`]);
  // Libraries send plain messages for this, which on `peer` a user's pending receive could take.
  return [mixed, notices.comm, notices.rankOf(process), GROUP_TAGS.library];
}

export function createIntercomm(comm: Peers, options: LeaderOptions): Connection {
  const { team } = comm;
  checkOptions(options, ['leader', 'peer', 'remoteLeader', 'tag', 'mixed']);
  const { leader = 0 } = options;
  checkRank('leader', leader, team.size);
  const call = `createIntercomm(leader ${leader})`;
  // A leader must not meet the other before it knows that its own group follows.
  checkedByAll(comm, call, () => undefined);
  const [leadsMixed, ...route] = checkedByAll(comm, call, () =>
    team.rank === leader ? lead(team, options) : ([true, team.handle, 0, 0] as const),
  );
  const mixed = team.mixed || comm.bcastValue(leadsMixed, leader);
  return connectionFor(addon.intercommCreate(team.handle, leader, ...route), team, mixed, false, 'remote');
}
