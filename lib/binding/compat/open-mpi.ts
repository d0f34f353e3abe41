/**
 * Open MPI. A fault has no report upstream unless one is named. These are worked round on every library:
 * - 4.1 saturates 8- and 16-bit sums on long vectors, in reductions and accumulates (one-sided/ops.ts).
 * - 4.1's MPI_Compare_and_swap crashes on one machine unless the window is a shared one.
 * - MPI_Comm_create_group sends plain messages, which a user's pending receive could take.
 * - Collective reads give wrong bytes where one rank's range lies inside another's (4.1.4; ompi#10546).
 * - Collective writes can undo each other's bytes (before 5.0.6; ompi#12718, darshan#1064), and 4.1 reports success
 *   on a full disk. So files use only the library's independent calls (io/two-phase.ts).
 * - A file's name of one letter fails (ompi#12619), so it is given as ./x.
 * - Between two groups it skips a non-blocking collective whose count is 0, even where the standard ignores the count.
 *
 * Its sm_segment files in /dev/shm are left alone, since it reports one that is already gone as a failure.
 */
import { realpathSync } from 'node:fs';
import { realProcess } from '../process.js';
import { withVariables } from './environment.js';
import { type Faults, NO_FAULTS, type Release } from './faults.js';

export function openMpiFaults({ version }: Release): Faults {
  return {
    ...NO_FAULTS,
    // Seen in 4.1.4: above the eager limit it copies the whole message, and only then reports the truncation.
    mishandlesLongMessages: true,
    windowsNeedSetting: version < 500,
    makesFilePointers: true,
    hangsWithoutSlot: true,
    // In 4.1.4 that took a loop in C at most 45 spawns.
    hangsWithEpoll: version < 500,
  };
}

/**
 * For `makesFilePointers`: runs MPI_File_open. A semaphore that is left behind hangs another user's job, and /dev/fd/N
 * has no place beside it. The setting is read once, at a process's first open.
 */
export function withoutSharedFilePointers<T>(open: () => T): T {
  if (realProcess.env.OMPI_MCA_sharedfp !== undefined) return open();
  // It refuses to have no component, but never picks one of this priority.
  return withVariables({ OMPI_MCA_sharedfp: 'sm', OMPI_MCA_sharedfp_sm_priority: '-1' }, open);
}

/**
 * For `hangsWithEpoll`: the environment of the launcher, which a lone process starts in MPI_Init. Ranks inherit it,
 * and would not start if they were set to use epoll alone, as those of version 5 are.
 */
export const WITHOUT_EPOLL = { EVENT_NOEPOLL: '1', OMPI_MCA_opal_event_include: 'poll' };

/** The same fault, told from the launcher's file. Only versions before 5 have orterun. */
export const launcherHangsWithEpoll = (file: string): boolean => /\/orterun[^/]*$/.test(realpathSync(file));

/** For `hangsWithoutSlot`: the keys of a spawn whose slots napmpi has counted, so that the library does not. */
export const IGNORING_SLOTS = { map_by: 'slot:OVERSUBSCRIBE', bind_to: 'none' };

export function startedOversubscribed(): boolean {
  return Object.entries(process.env).some(
    ([name, value = '']) =>
      (name === 'OMPI_MCA_rmaps_base_oversubscribe' && /^(1|true)$/.test(value)) ||
      (/_MCA_rmaps_.*mapping_policy$/.test(name) && /[:,]oversubscribe/i.test(value)),
  );
}
