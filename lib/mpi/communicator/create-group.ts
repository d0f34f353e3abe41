/** A communicator that only its own members make. */
import { addon } from '../../binding/load.js';
import { postReceive, postSend } from '../../binding/messages.js';
import type { Team } from '../../engine/communicator/team.js';
import { digest, mismatchError } from '../../engine/diagnostics/mismatch.js';
import { GROUP_TAGS, type Notices } from '../../engine/diagnostics/notices.js';
import { checkOptions, checkSendTag } from '../core/arguments.js';
import type { TagOptions } from '../point-to-point/envelope.js';
import type { Group } from './group.js';
import { createTeam, ranksOf } from './create.js';

/** A barrier of the members alone, where waits are watched. It compares their groups, and returns their ranks in `notices`. */
function meet(parent: Team, notices: Notices, group: Group, ranks: Int32Array, tag: number): Int32Array {
  const { size, rank = 0 } = group;
  const members = Int32Array.from(group.worldRanks, (process) => notices.rankOf(process));
  const [mine, theirs] = [Uint32Array.of(digest(String(members))), new Uint32Array(1)];
  for (let step = 1; step < size; step *= 2) {
    const [dest, source] = [(rank + step) % size, (rank + size - step) % size];
    parent.beginMessage('createGroup()', ranks[source], tag);
    const sending = postSend(notices.comm, mine, members[dest], GROUP_TAGS.meeting);
    addon.wait(postReceive(notices.comm, theirs, members[source], GROUP_TAGS.meeting));
    addon.wait(sending);
    if (theirs[0] !== mine[0])
      throw mismatchError([`ranks ${parent.rank} and ${ranks[source]}: createGroup() with different groups`]);
  }
  return members;
}

export function teamOfMembers(parent: Team, group: Group, options: TagOptions): Team | null {
  const ranks = ranksOf(parent, group);
  checkOptions(options, ['tag']);
  const { tag = 0 } = options;
  checkSendTag('tag', tag);
  if (group.rank === undefined) return null;
  const notices = parent.roster.monitor?.notices;
  if (!notices) return createTeam(parent, () => addon.commCreate(parent.handle, ranks, tag));
  const members = meet(parent, notices, group, ranks, tag);
  // Open MPI sends plain messages for this, which on the parent a user's pending receive could take.
  return createTeam(parent, () => addon.commCreate(notices.comm, members, GROUP_TAGS.library));
}
