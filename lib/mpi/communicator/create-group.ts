/** A communicator that only its own members make. */
import { BYTE } from '../../binding/constants.js';
import { addon } from '../../binding/load.js';
import type { Team } from '../../engine/communicator/team.js';
import { digest, mismatchError } from '../../engine/diagnostics/mismatch.js';
import { GROUP_TAGS, notices } from '../../engine/diagnostics/notices.js';
import { checkOptions, checkSendTag } from '../core/arguments.js';
import type { TagOptions } from '../point-to-point/envelope.js';
import type { Group } from './group.js';
import { createTeam, ranksOf } from './create.js';

/** A barrier of the members alone, where waits are watched. It also compares their groups. */
function meet(parent: Team, group: Group, ranks: Int32Array, tag: number): void {
  const { size, worldRanks, rank = 0 } = group;
  const [mine, theirs] = [Uint32Array.of(digest(String(worldRanks))), new Uint32Array(1)];
  for (let step = 1; step < size; step *= 2) {
    const [dest, source] = [(rank + step) % size, (rank + size - step) % size];
    parent.beginMessage('createGroup()', ranks[source], tag);
    const sending = addon.isend(notices.comm, mine, 0, 4, BYTE, worldRanks[dest], GROUP_TAGS.meeting);
    addon.recv(notices.comm, theirs, 0, 4, BYTE, worldRanks[source], GROUP_TAGS.meeting);
    addon.wait(sending);
    if (theirs[0] !== mine[0])
      throw mismatchError([`ranks ${parent.rank} and ${ranks[source]}: createGroup() with different groups`]);
  }
}

export function teamOfMembers(parent: Team, group: Group, options: TagOptions): Team | null {
  const ranks = ranksOf(parent, group);
  checkOptions(options, ['tag']);
  const { tag = 0 } = options;
  checkSendTag('tag', tag);
  if (group.rank === undefined) return null;
  if (parent.mixed || !notices.isOpen)
    return createTeam(parent, () => addon.commCreate(parent.handle, ranks, tag));
  meet(parent, group, ranks, tag);
  // Open MPI sends plain messages for this, which on the parent a user's pending receive could take.
  const worldRanks = Int32Array.from(group.worldRanks);
  return createTeam(parent, () => addon.commCreate(notices.comm, worldRanks, GROUP_TAGS.library));
}
