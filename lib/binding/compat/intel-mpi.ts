/**
 * Intel MPI, as seen in 2021.17. None of this is reported upstream. Its launcher does not collect a rank that has
 * ended, so a zombie counts as gone (siblings.cc).
 */
import { type Faults, NO_FAULTS } from './faults.js';

export function intelMpiFaults(): Faults {
  return {
    ...NO_FAULTS,
    // It reports nothing if the buffer is empty, or if a long message was there before its receive.
    mishandlesLongMessages: true,
    // It descends from MPICH.
    crashesReducingInPlace: true,
    sharedWindowsNeedTarget: true,
  };
}
