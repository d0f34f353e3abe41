import type { TypedArray } from '../datatypes.js';
import type { Handle } from './arguments.js';

type Position = [array: TypedArray, byteOffset: number];
type Send = [dest: number, position: number, bytes: number];
type Receive = [source: number, position: number, bytes: number];
type Combine = [type: number, op: number, target: number, left: number, right: number, bytes: number];

/** The library's calls that set things up. */
export interface Collectives {
  ibarrier(comm: Handle): Handle;
  /** From rank 0. */
  ibcast(comm: Handle, data: TypedArray): Handle;
  iallgather(comm: Handle, data: TypedArray, into: TypedArray): Handle;
}

export interface Kernels {
  combine(
    type: number,
    op: number,
    bytes: number,
    ...targetLeftRight: [...Position, ...Position, ...Position]
  ): void;
  copy(bytes: number, ...targetSource: [...Position, ...Position]): void;
  /** 0 is the baseline, 1 AVX2 and 2 AVX-512. Returns the level now in use. */
  limitInstructionSet(highest: number): number;
}

/** A negative handle says why not; see engine/communicator/shared-memory.ts. */
export interface SharedMemories {
  createSharedFile(bytes: number, named: boolean, address: Uint8Array): Handle;
  closeSharedFile(file: Handle): void;
  mapSharedFile(address: Uint8Array, bytes: number, reserveStart: number, reserveEnd: number): Handle;
  freeSharedMemory(memory: Handle): void;
  /** Turns the handle into a buffer, with which the mapping ends. */
  adoptSharedMemory(memory: Handle): ArrayBuffer;
  detachBuffer(array: TypedArray): void;
  /** On the array's own memory, which it keeps alive. */
  sharedBufferOn(array: TypedArray): SharedArrayBuffer;
  liveSharedMemories(): number;
  /** Processes with the same number, other than 0, can map each other's heaps. */
  processRealm(): number;
  /** Zeroed memory that the machine's other ranks can map, if there is room. */
  allocateVisible(bytes: number): ArrayBuffer | undefined;
  isVisible(array: TypedArray): boolean;
}

export interface Transports {
  createTransport(comm: Handle, probesWildcards: boolean): Handle;
  freeTransport(transport: Handle): void;
  /** Where a member's part of a segment starts. That of member `members` is the end. */
  segmentOffset(members: number, hasQueues: boolean, member: number): number;
  /** `scopes` has a bit for node and one for socket. */
  attachSegment(
    transport: Handle,
    scopes: number,
    memory: Handle,
    ranks: Int32Array,
    member: number,
    seesHeaps: boolean,
  ): void;
  /** A digest of the signatures of all plans so far. */
  callHistory(transport: Handle): number;
  /** Starts to count the cache lines that rounds touch, or stops and returns their number. */
  countCacheLines(start: boolean): number;
}

/** Prepared collectives. The arrays may be longer than stated. A call that returns a boolean says whether the run has ended. */
export interface Runs {
  preparePlan(
    transport: Handle,
    code: Float64Array,
    type: number,
    op: number,
    inputBytes: number,
    outputBytes: number,
    scratchBytes: number,
    signature: BigUint64Array,
  ): Handle;
  prepareLibraryCall(
    comm: Handle,
    name: Uint8Array,
    type: number,
    op: number,
    count: number,
    receiveCount: number,
    root: number,
    lists: Int32Array,
    inputBytes: number,
    outputBytes: number,
    ownInputStart: number,
    ownOutputStart: number,
  ): Handle;
  /** A plan cannot run without its scratch, which starts at the array's first cache line. */
  useScratch(prepared: Handle, scratch: Uint8Array): void;
  freePrepared(prepared: Handle): void;
  bindArrays(input: TypedArray, output: TypedArray): Handle;
  freeArrays(arrays: Handle): void;
  livePrepared(): number;
  run(prepared: Handle, input: TypedArray, output: TypedArray): void;
  /** These two take their handles from the argument table. Both arrays must still have their lengths. */
  runBound(): void;
  beginBound(): boolean;
  advance(prepared: Handle, block: boolean): boolean;
  runWithOp(
    prepared: Handle,
    input: TypedArray,
    output: TypedArray,
    unitBytes: number,
    commutative: boolean,
    combine: (left: Uint8Array, right: Uint8Array) => TypedArray,
  ): void;
}

/** For plans that TypeScript walks. */
export interface Walks {
  beginWalk(transport: Handle, signature: BigUint64Array): void;
  postMessage(transport: Handle, ...message: [...Position, bytes: number, peer: number, flags: number]): void;
  awaitMessages(transport: Handle, backgroundToo: boolean, block: boolean): boolean;
  /** Through MPI, and blocking. engine/collective/swaps.ts describes the numbers. */
  swapMessages(
    transport: Handle,
    ...arrays: [arrays: Handle, scratch: Handle, shift: number, ...Send, ...Receive, ...Combine]
  ): void;
  /** The low half of the signature of the next message, if that has arrived. */
  peekSignature(transport: Handle, source: number, shared: boolean, block: boolean): bigint | undefined;
  /** The bytes in the next message that no receive has been posted for, or -1 if it has not arrived. */
  measureMessage(transport: Handle, source: number, shared: boolean, block: boolean): number;
  /** Returns the senders of the messages that it had yet to receive. Those can then be taken whatever their length. */
  abandonPlan(transport: Handle): number[];
  /** Gives the next plan the number of the abandoned one. */
  repeatCall(transport: Handle): void;
}
