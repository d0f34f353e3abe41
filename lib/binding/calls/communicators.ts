import type { Handle, Info } from './arguments.js';

export interface Communicators {
  commRank(comm: Handle): number;
  commSize(comm: Handle): number;
  commDup(comm: Handle): Handle;
  /** A negative color gives NO_HANDLE. */
  commSplit(comm: Handle, color: number, key: number): Handle;
  commSplitShared(comm: Handle, key: number, joins: boolean): Handle;
  /** Ranks beyond the grid get NO_HANDLE. */
  commWithGrid(comm: Handle, dims: Int32Array, periods: Int32Array): Handle;
  /** A negative neighbour is absent. */
  commWithGraph(comm: Handle, sources: Int32Array, destinations: Int32Array): Handle;
  /** MPI_Comm_dup itself, where `commDup` waits for the non-blocking form. */
  commDupInLibrary(comm: Handle): Handle;
  commIdup(comm: Handle): Handle;
  /** Returns NO_HANDLE while the copy is pending. Otherwise `pending` is gone, also after an error. */
  commIdupTest(pending: Handle): Handle;
  /** With a tag only the members call it, and with a negative one all ranks do. */
  commCreate(comm: Handle, members: Int32Array, tag: number): Handle;
  commCartSub(comm: Handle, keep: Int32Array): Handle;
  /** Its size, or that of an intercommunicator's remote group. */
  commPeerCount(comm: Handle): number;
  /** Gives each peer's rank among the peers of `other`, or -1. */
  commTranslate(comm: Handle, other: Handle, ranks: Int32Array): void;
  /** MPI_Dims_create, in place. */
  dimsCreate(size: number, dims: Int32Array): void;
  commToFortran(comm: Handle): number;
  /** Borrows it, so that `commFree` only gives it back. Anything but an intracommunicator gives NO_HANDLE. */
  commFromFortran(handle: number): Handle;
  commFree(comm: Handle): void;
  /** Also frees all that were made after it. */
  commFreeSince(comm: Handle): void;
  liveCommunicators(): number;
}

export interface Intercommunicators {
  /** `peer` matters only at the leader. */
  intercommCreate(local: Handle, leader: number, peer: Handle, remoteLeader: number, tag: number): Handle;
  intercommMerge(comm: Handle, high: boolean): Handle;
  /** Throws if the library refuses a key or a value. */
  checkInfo(info: Info): void;
  /** `command` is the program and its arguments, with a zero byte between them. */
  commSpawn(comm: Handle, root: number, count: number, command: string, info: Info): Handle;
  /** NO_HANDLE unless this process was spawned. Each call makes a new handle. */
  commParent(): Handle;
  commAccept(comm: Handle, root: number, port: string): Handle;
  commConnect(comm: Handle, root: number, port: string): Handle;
  /** Collective. The handle is still to be freed. */
  commDisconnect(comm: Handle): void;
  openPort(): string;
  closePort(port: string): void;
  /** MPI_UNIVERSE_SIZE, or 0 if the library does not say. */
  universeSize(): number;
}
