/** A communicator that only its own members make. */
import { addon } from '../../binding/load.js';
import { postReceive, postSend } from '../../binding/messages.js';
import type { Team } from '../../engine/communicator/team.js';
import { digest, mismatchError } from '../../engine/diagnostics/mismatch.js';
import type { Monitor } from '../../engine/diagnostics/monitor.js';
import { GROUP_TAGS } from '../../engine/diagnostics/notices.js';
import { type TagOptions, sendTagIn } from '../point-to-point/envelope.js';
import type { Group } from './group.js';
import { createTeam, ranksOf } from './create.js';

/**
 * Sends a number to one rank of `parent`, and returns that of another. It goes before a call of the library that only
 * some ranks make, since this wait is watched and the library's is not.
 */
export function meet(
  parent: Team,
  call: string,
  tag: number,
  dest: number,
  source: number,
  number: number,
): number {
  const { notices } = parent.roster.monitor as Monitor;
  const [to, from] = [dest, source].map((rank) => notices.rankOf(parent.roster.processes[rank]));
  const theirs = new Uint32Array(1);
  parent.requireUsable();
  parent.beginMessage(call, source, tag);
  const sending = postSend(notices.comm, Uint32Array.of(number), to, GROUP_TAGS.meeting);
  addon.wait(postReceive(notices.comm, theirs, from, GROUP_TAGS.meeting));
  addon.wait(sending);
  return theirs[0];
}

export function teamOfMembers(parent: Team, group: Group, options: TagOptions): Team | null {
  const ranks = ranksOf(parent, group);
  const tag = sendTagIn(options);
  const { size, rank } = group;
  if (rank === undefined) return null;
  const notices = parent.roster.monitor?.notices;
  if (!notices) return createTeam(parent, () => addon.commCreate(parent.handle, ranks, tag));
  const members = Int32Array.from(group.worldRanks, (process) => notices.rankOf(process));
  const own = digest(String(members));
  // A barrier of the members alone, which compares their groups.
  for (let step = 1; step < size; step *= 2) {
    const [dest, source] = [ranks[(rank + step) % size], ranks[(rank + size - step) % size]];
    if (meet(parent, 'createGroup()', tag, dest, source, own) !== own)
      throw mismatchError([`ranks ${parent.rank} and ${source}: createGroup() with different groups`]);
  }
  // Open MPI sends plain messages for this, which on the parent a user's pending receive could take.
  return createTeam(parent, () => addon.commCreate(notices.comm, members, GROUP_TAGS.library));
}
