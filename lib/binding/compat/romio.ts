/** ROMIO, the MPI-IO of MPICH and its descendants. */
import { closeSync, constants, openSync } from 'node:fs';
import { attempt } from '../../attempt.js';

/**
 * Where it locks a range for a read or write, it keeps the lock if that fails, and other ranks then wait for ever
 * (seen in Intel MPI; not reported upstream). Closing any descriptor of a file gives up all the process's locks on it.
 */
export function releaseLocks(descriptor: number, access: 'read' | 'write'): void {
  // The caller has the error that matters.
  attempt(() =>
    closeSync(openSync(`/dev/fd/${descriptor}`, access === 'read' ? constants.O_RDONLY : constants.O_WRONLY)),
  );
}
