/** Communicators that are shared with a native library, by their Fortran handles. */
import { NO_HANDLE } from '../../binding/constants.js';
import { addon } from '../../binding/load.js';
import { Team } from '../../engine/communicator/team.js';
import { requireRunning } from '../../engine/state/runtime.js';
import { INT_MAX, checkWhole } from '../core/arguments.js';

export function fortranHandleOf(team: Team): number {
  team.requireUsable();
  return addon.commToFortran(team.handle);
}

export function borrowTeam(fortranHandle: number): Team {
  requireRunning();
  checkWhole('handle', fortranHandle, -INT_MAX - 1, INT_MAX);
  const handle = addon.commFromFortran(fortranHandle);
  if (handle !== NO_HANDLE) return Team.assume(handle);
  throw new RangeError(
    `handle must be what MPI_Comm_c2f gives for an intracommunicator, but is ${fortranHandle}`,
  );
}
