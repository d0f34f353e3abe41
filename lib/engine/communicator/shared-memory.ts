/** Gives groups of ranks, each on one machine, memory that they share. */
import type { Handle } from '../../binding/addon.js';
import { NO_HANDLE } from '../../binding/constants.js';
import { addon } from '../../binding/load.js';
import type { Coroutine } from '../progress/coroutine.js';
import { gathering } from './gather.js';

/** The addon's answers in place of a handle. */
const CANNOT_OPEN = -1;
const NO_ROOM = -2;

/** Each rank tells a file's address, if it has made one, and then its realm. */
const ADDRESS_BYTES = 32;
const RECORD_BYTES = ADDRESS_BYTES + 4;

export interface MemoryRequest {
  /** Ranks of the communicator. All of them ask for the same size. */
  readonly members: readonly number[];
  readonly bytes: number;
  /** The bytes whose pages this rank reserves. Together the members cover all. */
  readonly part: readonly [start: number, end: number];
}

export interface SharedMemory {
  /** NO_HANDLE on a rank that asked for none, and on all if there is a `problem`. */
  readonly handle: Handle;
  /** The same on all ranks. */
  readonly problem?: 'room' | 'access';
  /** Whether the members can also map each other's heaps. */
  readonly seesHeaps?: boolean;
}

function* tryToShare(
  comm: Handle,
  request: MemoryRequest | undefined,
  named: boolean,
): Coroutine<SharedMemory> {
  const record = Buffer.alloc(RECORD_BYTES);
  record.writeUInt32LE(addon.processRealm(), ADDRESS_BYTES);
  const file =
    request?.members[0] === addon.commRank(comm)
      ? addon.createSharedFile(request.bytes, named, record.subarray(0, ADDRESS_BYTES))
      : undefined;
  const records = Buffer.from((yield* gathering(comm, record)).buffer);
  let handle: Handle | undefined;
  if (request) {
    const address = records.subarray(request.members[0] * RECORD_BYTES).subarray(0, ADDRESS_BYTES);
    handle =
      file !== undefined && file < 0 ? file : addon.mapSharedFile(address, request.bytes, ...request.part);
  }
  const outcomes = yield* gathering(comm, Uint8Array.of(-Math.min(handle ?? 0, 0)));
  if (file !== undefined && file >= 0) addon.closeSharedFile(file);

  if (outcomes.includes(-NO_ROOM) || outcomes.includes(-CANNOT_OPEN)) {
    if (handle !== undefined && handle >= 0) addon.freeSharedMemory(handle);
    return { handle: NO_HANDLE, problem: outcomes.includes(-NO_ROOM) ? 'room' : 'access' };
  }
  const realms = new Set(
    request?.members.map((rank) => records.readUInt32LE(rank * RECORD_BYTES + ADDRESS_BYTES)),
  );
  return { handle: handle ?? NO_HANDLE, seesHeaps: !named && realms.size === 1 && !realms.has(0) };
}

/**
 * Collective over `comm`: either all requests are met, or none. The file is nameless where ranks can open it
 * through /proc. Elsewhere, as between user namespaces, it has a name until all have opened it.
 */
export function* shareMemory(comm: Handle, request: MemoryRequest | undefined): Coroutine<SharedMemory> {
  const nameless = yield* tryToShare(comm, request, false);
  return nameless.problem === 'access' ? yield* tryToShare(comm, request, true) : nameless;
}
