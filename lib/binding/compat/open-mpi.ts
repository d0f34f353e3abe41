/**
 * Open MPI. A fault has no report upstream unless one is named. These are worked round on every library:
 * - 4.1 saturates 8- and 16-bit sums on long vectors, in reductions and accumulates (one-sided/ops.ts).
 * - 4.1's MPI_Compare_and_swap crashes on one machine unless the window is a shared one.
 * - MPI_Comm_create_group sends plain messages, which a user's pending receive could take.
 *
 * Its sm_segment files in /dev/shm are left alone, since it reports one that is already gone as a failure.
 */
import { type Faults, NO_FAULTS, type Release } from './faults.js';

export function openMpiFaults({ version }: Release): Faults {
  return {
    ...NO_FAULTS,
    // Seen in 4.1.4: above the eager limit it copies the whole message, and only then reports the truncation.
    mishandlesLongMessages: true,
    windowsNeedSetting: version < 500,
  };
}
