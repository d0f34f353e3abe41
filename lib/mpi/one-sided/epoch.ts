/**
 * Which ranks of a window this rank may reach just now.
 *
 * The library's own fence would spin, and could not tell that a rank has left. So between fences this rank
 * holds a lock on all that nobody contends for, and a fence is a flush and a barrier of ours.
 */
import type { Handle } from '../../binding/addon.js';
import { ALL_RANKS } from '../../binding/calls/one-sided.js';
import { MpiError } from '../../binding/errors.js';
import { addon } from '../../binding/load.js';
import type { Peers } from '../core/peers.js';

function epochError(message: string): MpiError {
  return new MpiError('MPI_ERR_RMA_SYNC', message);
}

const NO_RANK = -2;
/** On x86 an atomic exchange orders all loads and stores, for less than a call into the library. */
const ordering = process.arch === 'x64' ? new Int32Array(1) : undefined;
/** A rank that only polls must still let the library serve the others. */
const FLUSHES_PER_PROGRESS = 64;
/** Each takes a request of the library's, and MPICH ends the job when it runs out of them. */
const MOST_UNFLUSHED = 16_384;

export class Epoch {
  /** What has opened all ranks to access, if anything has. */
  private openedBy: 'fence' | 'lockAll' | undefined = undefined;
  private readonly locked = new Set<number>();
  private accessedSinceFence = false;
  /** The target of the operations that the library has yet to complete: NO_RANK, one, or ALL_RANKS. */
  private awaited = NO_RANK;
  private unflushed = 0;
  private flushes = 0;

  /** @param direct Whether all parts are this machine's memory, and puts and gets plain copies. */
  constructor(
    private readonly win: Handle,
    private readonly direct: boolean,
  ) {}

  /** Throws unless `rank` is open to `call`. */
  require(call: string, rank: number): void {
    if (this.openedBy !== undefined || this.locked.has(rank)) return;
    if (rank === ALL_RANKS && this.locked.size > 0) return;
    const lock = rank === ALL_RANKS ? 'lock(rank)' : `lock(${rank})`;
    throw epochError(`${call} is outside an epoch; first call fence() on all ranks, or ${lock} or lockAll()`);
  }

  access(call: string, rank: number): void {
    this.require(call, rank);
    this.accessedSinceFence = true;
  }

  /** Notes an operation that the library has begun. */
  posted(rank: number): void {
    this.awaited = this.awaited === NO_RANK || this.awaited === rank ? rank : ALL_RANKS;
    if (++this.unflushed === MOST_UNFLUSHED) this.flush(this.awaited);
  }

  flush(rank: number): void {
    if (
      ordering &&
      this.awaited === NO_RANK &&
      (this.flushes = (this.flushes + 1) % FLUSHES_PER_PROGRESS) > 0
    ) {
      Atomics.exchange(ordering, 0, 0);
      return;
    }
    addon.winFlush(this.win, rank);
    this.completed(rank);
  }

  fence(peers: Peers): void {
    this.requireNoLock('fence()');
    if (this.openedBy === undefined) addon.winLockAll(this.win, true);
    else if (this.awaited !== NO_RANK) this.flush(ALL_RANKS);
    this.openedBy = 'fence';
    this.accessedSinceFence = false;
    if (!this.direct) addon.winSync(this.win);
    peers.barrier();
    if (!this.direct) addon.winSync(this.win);
  }

  lock(rank: number, shared: boolean): void {
    if (this.openedBy === 'lockAll' || this.locked.has(rank))
      throw epochError(`rank ${rank} is already locked by this rank; unlock it first`);
    this.leaveFences('lock()');
    addon.winLock(this.win, rank, shared);
    this.locked.add(rank);
  }

  unlock(rank: number): void {
    if (!this.locked.delete(rank)) {
      const cure =
        this.openedBy === 'lockAll' ? 'lockAll() ends with unlockAll()' : 'each lock has one unlock';
      throw epochError(`unlock(${rank}) follows no lock(${rank}); ${cure}`);
    }
    addon.winUnlock(this.win, rank);
    this.completed(rank);
  }

  lockAll(): void {
    this.requireNoLock('lockAll()');
    this.leaveFences('lockAll()');
    addon.winLockAll(this.win, false);
    this.openedBy = 'lockAll';
  }

  unlockAll(): void {
    if (this.openedBy !== 'lockAll')
      throw epochError('unlockAll() follows no lockAll(); lock(rank) ends with unlock(rank)');
    this.end();
  }

  requireNoLock(call: string): void {
    if (this.openedBy !== 'lockAll' && this.locked.size === 0) return;
    const unlock = this.locked.size > 0 ? `unlock(${[...this.locked][0]})` : 'unlockAll()';
    throw epochError(`${call} cannot be called while this rank holds a lock; call ${unlock} first`);
  }

  /** Completes all operations, and gives up all locks. */
  end(): void {
    for (const rank of this.locked) this.unlock(rank);
    if (this.openedBy !== undefined) addon.winUnlock(this.win, ALL_RANKS);
    this.openedBy = undefined;
    this.completed(ALL_RANKS);
  }

  private completed(rank: number): void {
    if (rank !== ALL_RANKS && rank !== this.awaited) return;
    this.awaited = NO_RANK;
    this.unflushed = 0;
  }

  private leaveFences(call: string): void {
    if (this.openedBy !== 'fence') return;
    if (this.accessedSinceFence)
      throw epochError(`${call} follows operations that no fence has ended; call fence() on all ranks first`);
    this.end();
  }
}
