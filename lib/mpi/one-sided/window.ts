import { constants } from 'node:buffer';
import type { Handle } from '../../binding/addon.js';
import { ALL_RANKS } from '../../binding/calls/one-sided.js';
import { PROC_NULL } from '../../binding/constants.js';
import type { Datatype, TypedArray } from '../../binding/datatypes.js';
import { MpiError } from '../../binding/errors.js';
import { addon } from '../../binding/load.js';
import { observation, observed } from '../../engine/observer.js';
import { requireRunning, runtime } from '../../engine/state/runtime.js';
import {
  NO_OPTIONS,
  checkFlag,
  checkMessageArray,
  checkOptions,
  checkRank,
  checkWhole,
  describeValue,
} from '../core/arguments.js';
import { type Peers, together, withOwnPeers } from '../core/peers.js';
import { betweenTests } from '../../engine/progress/request.js';
import { type TypedArrayClass, checkArrayClass } from '../datatype/array-class.js';
import type { ElementOf } from '../datatype/ops.js';
import { type Elements, isView, packed, targetOf } from '../datatype/views.js';
import { Epoch } from './epoch.js';
import { WindowMemory } from './memory.js';
import { type AccumulateOp, LibraryOps } from './ops.js';
import { Parts } from './parts.js';

export interface OffsetOptions {
  /** Where to begin in the target's part, in elements. Default 0. */
  readonly offset?: number;
}

export interface AccumulateOptions extends OffsetOptions {
  /** Default `sum`. */
  readonly op?: AccumulateOp;
}

export interface LockOptions {
  /** Whether other ranks may hold a shared lock at the same time. By default a lock is exclusive. */
  readonly shared?: boolean;
}

const OFFSET = ['offset'];
const OFFSET_AND_OP = ['offset', 'op'];
const [RESULT, OPERAND, EXPECTED] = [0, 1, 2];

/**
 * Memory that other ranks read and write without its owner's help (MPI_Win), from `createWindow`.
 * Access needs an epoch: between two fences, or under a lock. Outside one, a call throws MPI_ERR_RMA_SYNC.
 *
 * Data must be of the window's type, and offsets count elements. PROC_NULL is a target that takes and gives nothing.
 * The library computes atomic calls, so NaN and signed zero in `min` and `max` are its affair. Where it would get
 * integers wrong, napmpi works round that or throws MPI_ERR_OP. A `get` into a view waits for its elements.
 *
 * On one machine, `put` and `get` are plain copies. Other calls may need the target to be in an MPI call or in its
 * event loop. Between machines with no RDMA, Open MPI 4.1 needs OMPI_MCA_osc=sm,pt2pt. `lock` waits inside the library,
 * where this rank's pending collectives do not advance. There is no post and start, no dynamic window, no window on an
 * existing array, and no call that returns a request.
 */
export class Window<T extends TypedArray = TypedArray> implements Disposable {
  /** This rank's part, at first all zeros. After `free()` it is empty. */
  readonly array: T;
  /** The length of each rank's part. */
  readonly lengths: readonly number[];

  private readonly peers: Peers;
  private readonly type: Datatype;
  private readonly memory: WindowMemory;
  private readonly handle: Handle;
  private readonly epoch: Epoch;
  private readonly ops: LibraryOps;
  /** On one machine a put or get is a copy to or from these. */
  private readonly parts: Parts | undefined;
  private readonly cells: TypedArray;
  private freed = false;

  /** @internal */
  constructor(
    peers: Peers,
    memory: WindowMemory,
    Type: TypedArrayClass<T>,
    type: Datatype,
    lengths: number[],
  ) {
    const { rank } = peers;
    this.peers = peers;
    this.type = type;
    this.memory = memory;
    this.handle = memory.handle;
    this.lengths = Object.freeze(lengths);
    this.array = new Type(addon.winPart(this.handle, rank, lengths[rank] * type.size));
    this.ops = new LibraryOps(type);
    this.parts =
      memory.shared && runtime.settings.sharedMemory
        ? new Parts(this.handle, type, lengths, rank, this.array)
        : undefined;
    this.epoch = new Epoch(this.handle, this.parts !== undefined);
    this.cells = new type.Array(3);
    memory.letGo = () => this.epoch.end();
  }

  /** Writes `data` into the part of `rank` (MPI_Put). Do not change `data` until a fence, flush or unlock. */
  put(data: Elements<T>, rank: number, options: OffsetOptions = NO_OPTIONS): void {
    if (observation.due) return observed('put', this.put.bind(this), data, rank, options);
    if (isView<T>(data)) return this.put(packed('data', data), rank, options);
    checkOptions(options, OFFSET);
    const { offset = 0 } = options;
    const count = this.countOf('data', data);
    if (!this.begin('put()', rank, offset, count)) return;
    if (this.parts) return this.parts.of(rank).set(data as never, offset);
    addon.winPut(this.handle, data, 0, count, this.type.code, rank, offset * this.type.size);
    this.epoch.posted(rank);
  }

  /** Fills `into` from the part of `rank` (MPI_Get). It holds the elements after a fence, flush or unlock. */
  get(into: Elements<T>, rank: number, options: OffsetOptions = NO_OPTIONS): void {
    if (observation.due) return observed('get', this.get.bind(this), into, rank, options);
    if (isView<T>(into)) return this.getView(into, rank, options);
    checkOptions(options, OFFSET);
    const { offset = 0 } = options;
    const count = this.countOf('into', into);
    if (!this.begin('get()', rank, offset, count)) return;
    if (this.parts) return into.set(this.parts.rangeOf(rank, offset, count) as never);
    addon.winGet(this.handle, into, 0, count, this.type.code, rank, offset * this.type.size);
    this.epoch.posted(rank);
  }

  /** Combines `data` into the part of `rank`, each element atomically (MPI_Accumulate). It ends as `put` does. */
  accumulate(data: Elements<T>, rank: number, options: AccumulateOptions = NO_OPTIONS): void {
    if (observation.due) return observed('accumulate', this.accumulate.bind(this), data, rank, options);
    if (isView<T>(data)) return this.accumulate(packed('data', data), rank, options);
    checkOptions(options, OFFSET_AND_OP);
    const { offset = 0, op = 'sum' } = options;
    const count = this.countOf('data', data);
    const { code, longest } = this.ops.get(op);
    if (!this.begin('accumulate()', rank, offset, count) || op === 'noOp') return;
    const { size, code: type } = this.type;
    for (let done = 0; done < count; done += longest) {
      const piece = Math.min(longest, count - done);
      addon.winAccumulate(this.handle, data, done * size, piece, type, rank, (offset + done) * size, code);
      this.epoch.posted(rank);
    }
  }

  /** Combines `value` into one element atomically, and returns the old one (MPI_Fetch_and_op, MPI_Win_flush). */
  fetchAndOp(
    value: ElementOf<T> | number,
    rank: number,
    options: AccumulateOptions = NO_OPTIONS,
  ): ElementOf<T> {
    if (observation.due) return observed('fetchAndOp', this.fetchAndOp.bind(this), value, rank, options);
    checkOptions(options, OFFSET_AND_OP);
    const { offset = 0, op = 'sum' } = options;
    this.hold(OPERAND, 'value', value, op === 'sum');
    checkRank('rank', rank, this.lengths.length);
    const { code } = this.ops.get(op);
    this.begin('fetchAndOp()', rank, offset, 1);
    addon.winFetchAndOp(this.handle, this.cells, 0, 3, this.type.code, rank, offset * this.type.size, code);
    return this.cells[RESULT] as ElementOf<T>;
  }

  /**
   * Stores `value` in one element if that has the bits of `expected`, atomically, and returns the old one
   * (MPI_Compare_and_swap, MPI_Win_flush).
   */
  compareAndSwap(
    expected: ElementOf<T> | number,
    value: ElementOf<T> | number,
    rank: number,
    options: OffsetOptions = NO_OPTIONS,
  ): ElementOf<T> {
    if (observation.due)
      return observed('compareAndSwap', this.compareAndSwap.bind(this), expected, value, rank, options);
    checkOptions(options, OFFSET);
    const { offset = 0 } = options;
    this.hold(EXPECTED, 'expected', expected, false);
    this.hold(OPERAND, 'value', value, false);
    checkRank('rank', rank, this.lengths.length);
    this.begin('compareAndSwap()', rank, offset, 1);
    addon.winCompareAndSwap(this.handle, this.cells, 0, 3, this.type.code, rank, offset * this.type.size);
    const old = this.cells[RESULT];
    // A rank that lost will try again, and the winner may need its core or its part in a collective.
    if (old !== this.cells[EXPECTED]) betweenTests();
    return old as ElementOf<T>;
  }

  /** Collective. Completes all ranks' operations so far, and opens every rank to access (MPI_Win_fence). */
  fence(): void {
    if (observation.due) return observed('fence', this.fence.bind(this));
    this.requireUsable();
    this.epoch.fence(this.peers);
  }

  /** Opens `rank` to access, once no other rank's lock stands in the way (MPI_Win_lock). */
  lock(rank: number, options: LockOptions = NO_OPTIONS): void {
    if (observation.due) return observed('lock', this.lock.bind(this), rank, options);
    checkOptions(options, ['shared']);
    const { shared = false } = options;
    checkFlag('shared', shared);
    if (this.isTarget(rank)) this.epoch.lock(rank, shared);
  }

  /** Completes this rank's operations on `rank`, and ends the lock (MPI_Win_unlock). */
  unlock(rank: number): void {
    if (observation.due) return observed('unlock', this.unlock.bind(this), rank);
    if (this.isTarget(rank)) this.epoch.unlock(rank);
  }

  /** Takes a shared lock on every rank. It is not collective (MPI_Win_lock_all). */
  lockAll(): void {
    if (observation.due) return observed('lockAll', this.lockAll.bind(this));
    this.requireUsable();
    this.epoch.lockAll();
  }

  /** Completes this rank's operations, and ends `lockAll` (MPI_Win_unlock_all). */
  unlockAll(): void {
    if (observation.due) return observed('unlockAll', this.unlockAll.bind(this));
    this.requireUsable();
    this.epoch.unlockAll();
  }

  /** Completes this rank's operations on `rank`, and keeps the epoch open (MPI_Win_flush). */
  flush(rank: number): void {
    if (observation.due) return observed('flush', this.flush.bind(this), rank);
    if (!this.isTarget(rank)) return;
    this.epoch.require('flush()', rank);
    this.epoch.flush(rank);
  }

  /** Completes all of this rank's operations, and keeps the epoch open (MPI_Win_flush_all). */
  flushAll(): void {
    if (observation.due) return observed('flushAll', this.flushAll.bind(this));
    this.requireUsable();
    this.epoch.require('flushAll()', ALL_RANKS);
    this.epoch.flush(ALL_RANKS);
  }

  /** Within an epoch, lets `array` and other ranks' completed operations see each other (MPI_Win_sync). */
  sync(): void {
    if (observation.due) return observed('sync', this.sync.bind(this));
    this.flushAll();
    addon.winSync(this.handle);
    betweenTests();
  }

  /** Collective. Completes all operations, and empties `array` and its views (MPI_Win_free). */
  free(): void {
    if (observation.due) return observed('free', this.free.bind(this));
    if (this.freed || this.memory.released) return;
    requireRunning();
    this.epoch.requireNoLock('free()');
    this.epoch.end();
    this.freed = true;
    this.memory.free(this.peers);
    this.peers.free();
  }

  /** Gives up this rank's locks, and calls `free`. */
  [Symbol.dispose](): void {
    if (!this.freed && !this.memory.released) this.epoch.end();
    this.free();
  }

  private requireUsable(): void {
    requireRunning();
    if (this.freed)
      throw new MpiError('MPI_ERR_WIN', 'this window has been freed; free it after its last use');
  }

  /** The elements must be here before they can go to their places, so this waits for them. */
  private getView(into: Elements<T>, rank: number, options: OffsetOptions): void {
    const { array, deliver } = targetOf('into', into);
    this.get(array, rank, options);
    if (rank === PROC_NULL) return;
    if (!this.parts) this.epoch.flush(rank);
    deliver();
  }

  /** False for PROC_NULL. */
  private isTarget(rank: number): boolean {
    this.requireUsable();
    if (rank !== PROC_NULL) checkRank('rank', rank, this.lengths.length);
    return rank !== PROC_NULL;
  }

  private countOf(name: string, array: TypedArray): number {
    this.requireUsable();
    if (checkMessageArray(name, array).code !== this.type.code) {
      throw new TypeError(
        `${name} must be of the window's type, ${this.type.Array.name}, but is ${describeValue(array)}`,
      );
    }
    observation.observer?.onAccess(array.byteLength);
    return array.length;
  }

  /** Checks an access, and returns whether there is anything to move. */
  private begin(call: string, rank: number, offset: number, count: number): boolean {
    checkWhole('offset', offset, 0);
    if (!this.isTarget(rank)) return false;
    if (offset + count > this.lengths[rank]) {
      throw new RangeError(
        `${call} of ${count} elements at offset ${offset} runs past the part of rank ${rank}, ` +
          `which has length ${this.lengths[rank]}`,
      );
    }
    this.epoch.access(call, rank);
    if (call === 'put()' || call === 'accumulate()')
      observation.observer?.onPut(this.peers.team, rank, count * this.type.size);
    return count > 0;
  }

  /** @param wraps Whether an integer beyond the type's range means the same as its remainder. */
  private hold(cell: number, name: string, value: number | bigint, wraps: boolean): void {
    this.requireUsable();
    const { cells, type } = this;
    const big = typeof cells[cell] === 'bigint';
    if (typeof value !== 'number' && !(big && typeof value === 'bigint'))
      throw new TypeError(`${name} must be a ${big ? 'bigint' : 'number'}, but is ${describeValue(value)}`);
    if (type.isFloat || typeof value === 'bigint' || Number.isSafeInteger(value)) {
      const element = big ? BigInt(value) : value;
      cells[cell] = element;
      if (type.isFloat || wraps || cells[cell] === element) return;
    }
    throw new RangeError(`${name} must be an integer that fits a ${type.Array.name}, but is ${value}`);
  }
}

/** @internal */
export function createWindow<T extends TypedArray>(
  parent: Peers,
  Type: TypedArrayClass<T>,
  length: number,
): Window<T> {
  return withOwnPeers(parent, 'createWindow()', (peers) => {
    const type = together(peers, `createWindow(${Type?.name})`, () =>
      checkArrayClass(Type, length, constants.MAX_LENGTH),
    );
    const lengths = peers.allgatherValue(length);
    const sizes = lengths.map((each) => each * type.size);
    return new Window(peers, new WindowMemory(parent.team, peers, sizes), Type, type, lengths);
  });
}
