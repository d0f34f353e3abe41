/** Polls from the event loop while operations are pending, which also keeps the process alive. */
import { addon } from '../../binding/load.js';
import { type Watched, watch } from '../diagnostics/watch.js';
import { type Linked, Rota } from './rota.js';
import { noteTurn } from './turns.js';

export interface Polled extends Watched, Linked<Polled> {
  poll(): boolean;
  abandon(error: Error): void;
}

/** Operations that the library carries out by itself. */
export const passive = new Rota<Polled>();
/** Those on which other ranks depend for their being polled. */
export const driven = new Rota<Polled>();

export const allPending = (): Polled[] => [...driven.toArray(), ...passive.toArray()];

/** How long after the last sign of life the event loop spins, before it turns to a timer. */
const SPIN_MS = 2;
/** A poll that takes this long has moved data. */
const BUSY_POLL_MS = 0.02;
const POLLS_PER_TURN = 4;
/** Two ranks that both sleep would move a long message one piece to a tick, so each spins now and then. */
const LONGEST_IDLE_MS = 80;
/** A sleep is at most this fraction of the time since an operation began or ended, which bounds the latency it adds. */
const WAIT_PER_SLEEP = 64;
const LONGEST_SLEEP_MS = 5;

class Poller {
  private cancel: (() => void) | undefined = undefined;
  /** Whether an operation has begun since the last turn, and so the next is on its way. */
  private woken = false;
  private sleeping = false;
  private activeMs = 0;
  private changedMs = 0;
  private pendingCount = 0;
  private stopped = false;

  wake(): void {
    if (this.woken) return;
    this.woken = true;
    if (this.cancel === undefined || this.sleeping) this.schedule(false);
  }

  stop(): void {
    this.stopped = true;
    this.cancel?.();
  }

  private schedule(sleep: boolean): void {
    if (this.stopped) return;
    this.cancel?.();
    this.sleeping = sleep;
    if (sleep) {
      const sleepMs = Math.floor((performance.now() - this.changedMs) / WAIT_PER_SLEEP);
      const timer = setTimeout(this.turn, Math.min(Math.max(sleepMs, 1), LONGEST_SLEEP_MS));
      this.cancel = () => clearTimeout(timer);
    } else {
      const immediate = setImmediate(this.turn);
      this.cancel = () => clearImmediate(immediate);
    }
  }

  private readonly turn = (): void => {
    const { woken } = this;
    this.cancel = undefined;
    this.woken = false;
    noteTurn(performance.now());
    // The first poll after a sleep is slow from cold caches, so it is not timed.
    driven.turn();
    passive.turn();
    const startMs = performance.now();
    for (let round = 1; round < POLLS_PER_TURN; round++) (driven.first ?? passive.first)?.poll();
    const nowMs = performance.now();
    const changed = woken || driven.size + passive.size !== this.pendingCount;
    this.pendingCount = driven.size + passive.size;
    if (this.pendingCount === 0) return;
    if (changed) this.changedMs = nowMs;
    const moved = changed || nowMs - startMs > BUSY_POLL_MS;
    if (moved || nowMs - this.activeMs > LONGEST_IDLE_MS) this.activeMs = nowMs;
    watch.pendingOperations(allPending, this.changedMs, nowMs);
    // Of two peers, the later one spins, which keeps the other's polls busy.
    const idle = nowMs - this.activeMs > SPIN_MS && !addon.transferLikely();
    if (!idle) addon.yieldIfOversubscribed();
    this.schedule(idle);
  };
}

export const poller = new Poller();
