/**
 * MPICH. A fault has no report upstream unless one is named. These are worked round on every library:
 * - From 4.2 on, a message that nobody received is an error at the end, and a long one crashes 5.0 (unreceived.cc).
 * - 4.0 compares unsigned integers as signed, in reductions and accumulates (one-sided/ops.ts).
 * - 4.0's MPI_Exscan writes to the first rank's output, and its shared windows misplace parts of odd sizes.
 */
import { readFileSync, readSync, rmSync, writeSync } from 'node:fs';
import type { Addon, Handle } from '../addon.js';
import { postReceive, postSend } from '../messages.js';
import { type Faults, NO_FAULTS, type Release } from './faults.js';

export function mpichFaults({ version, hasUcx }: Release): Faults {
  return {
    ...NO_FAULTS,
    runsOutOfRequests: version < 500,
    // https://github.com/pmodels/mpich/pull/6596 removes the cause.
    hangsInFinalize: hasUcx && version < 402,
    portServesOnce: version < 402,
    // Seen in 5.0.2, from C too; 4.2.1 is free of it.
    losesWildcardReceives: hasUcx && version >= 403,
    // Seen in 4.0.2. No version is known to be free of it.
    crashesReducingInPlace: true,
    // Seen in 4.0.2. The standard allows it.
    sharedWindowsNeedTarget: true,
    // Seen in Debian's 4.0.2. With UCX, 5.0 spawns but still has no ports.
    cannotSpawn: hasUcx && version < 401,
    // 5.0 keeps its shared memory's name until MPI_Finalize.
    leavesSharedFiles: version >= 403,
  };
}

/** For `leavesSharedFiles`. Ranks open the files only while they start: call this once all have. */
export function unlinkSharedFiles(): void {
  try {
    const mapped = readFileSync('/proc/self/maps', 'latin1').match(
      /\/dev\/shm\/mpich_(shm|vci)_[\da-f]+_\d+$/gm,
    );
    for (const file of new Set(mapped)) rmSync(file, { force: true });
  } catch {
    // The library still removes them at a clean end.
  }
}

/** `prepareFinalize` connects all pairs of ranks, which a larger job cannot afford. */
const MOST_RANKS = 512;
/** Notices use tag 0. */
const TAG = 1;

/**
 * For `hangsInFinalize`. Closing a TCP connection of UCX takes an answer from the peer, and a rank that has closed
 * all of its own answers no more. So nobody may finish closing before everybody has begun.
 * @param launcherSocket PMI_FD, from MPICH's own mpiexec.
 */
export function prepareFinalize(addon: Addon, comm: Handle, launcherSocket: number): void {
  const [rank, size] = [addon.commRank(comm), addon.commSize(comm)];
  if (size > MOST_RANKS) return;
  // Each rank then has a connection to close with every other.
  const nothing = new Uint8Array(0);
  const requests: number[] = [];
  for (let shift = 1; shift < size; shift++) {
    requests.push(
      postReceive(comm, nothing, (rank + size - shift) % size, TAG),
      postSend(comm, nothing, (rank + shift) % size, TAG),
    );
  }
  for (const request of requests) addon.wait(request);
  // The launcher's own barrier moves no MPI message, so no rank answers a close before it sends its own.
  writeSync(launcherSocket, 'cmd=barrier_in\n');
  const byte = Buffer.alloc(1);
  while (readSync(launcherSocket, byte) === 1 && byte.toString() !== '\n');
}
