import type { TypedArray } from '../../binding/datatypes.js';
import { MpiError } from '../../binding/errors.js';
import { addon } from '../../binding/load.js';
import { shareMemory } from '../../engine/communicator/shared-memory.js';
import { observed } from '../../engine/observer.js';
import { blockOn } from '../../engine/progress/coroutine.js';
import { type Peers, together } from '../core/peers.js';
import { type TypedArrayClass, checkArrayClass } from '../datatype/array-class.js';
import { checkRoom, noRoom } from './room.js';

const CALL = 'sharedArray()';

/** An array of which each machine has one copy, from `sharedArray`. */
export class SharedArray<T extends TypedArray = TypedArray> implements Disposable {
  /**
   * The same memory on all ranks of this machine, at first all zeros. After `free()` it is empty.
   * A worker thread gets a copy of it, unless you pass it through `shareWithThreads`.
   */
  readonly array: T;
  /** True on one rank of each machine, the lowest. Any rank may write. */
  readonly owner: boolean;
  private readonly peers: Peers;

  /** @internal */
  constructor(peers: Peers, array: T, owner: boolean) {
    this.peers = peers;
    this.array = array;
    this.owner = owner;
  }

  /** Collective. What any rank of this machine wrote before it, all of them see after it. */
  sync(): void {
    observed('sync', () => this.peers.barrier());
  }

  /** Empties `array` and its views on this rank alone. The memory goes when the machine's last rank lets go. */
  free(): void {
    observed('free', () => addon.detachBuffer(this.array));
  }

  [Symbol.dispose](): void {
    this.free();
  }
}

/** Collective. Each member reserves an equal part, which spreads the pages over the sockets. */
function share(peers: Peers, members: readonly number[], bytes: number): ArrayBuffer {
  const place = members.indexOf(peers.rank);
  const edge = (member: number): number => Math.floor((member * bytes) / members.length);
  const request = { members, bytes, part: [edge(place), edge(place + 1)] } as const;
  const { handle, problem } = blockOn(shareMemory(peers.team.privateComm, request));
  if (problem === 'room')
    throw noRoom(CALL, bytes, 'there is no room for it in /dev/shm, here or on another');
  if (problem) {
    const message = `${CALL} needs the ranks of a machine to see one /dev/shm; give their containers the host's`;
    throw new MpiError('MPI_ERR_NO_MEM', message);
  }
  return addon.adoptSharedMemory(handle);
}

/** @internal */
export function sharedArray<T extends TypedArray>(
  peers: Peers,
  Type: TypedArrayClass<T>,
  length: number,
): SharedArray<T> {
  const call = `sharedArray(${Type?.name}, ${String(length)})`;
  const bytes = together(peers, call, () => checkArrayClass(Type, length).size * length);
  together(peers, call, () => checkRoom(CALL, bytes, true));
  const { hosts } = peers.team.roster;
  const members = [...hosts.keys()].filter((rank) => hosts[rank] === hosts[peers.rank]);
  const buffer = bytes > 0 ? share(peers, members, bytes) : new ArrayBuffer(0);
  return new SharedArray(peers, new Type(buffer), members[0] === peers.rank);
}
