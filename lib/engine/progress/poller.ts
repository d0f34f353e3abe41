/** Holds the pending operations, and polls them from the event loop, which also keeps the process alive. */
import type { Handle } from '../../binding/addon.js';
import { NO_HANDLE } from '../../binding/constants.js';
import { MpiError } from '../../binding/errors.js';
import { addon } from '../../binding/load.js';
import { type Watched, watch } from '../diagnostics/watch.js';
import { runtime } from '../state/runtime.js';
import { type Linked, PollList } from './linked-list.js';

export interface Pending extends Watched {
  readonly ended: boolean;
  poll(): boolean;
  fail(error: Error): void;
}

/** A request that advances only when it is polled. Other ranks may depend on that, so blocking calls poll it too. */
export interface Stepwise extends Pending, Linked<Stepwise> {
  /** Whether it may rightly stay pending for days, so that no time limit applies. */
  readonly mayIdle: boolean;
}

/** How long after the last sign of life the event loop spins, before it turns to a timer. */
const SPIN_MS = 2;
/** These polls of an operation have moved data if they take this long. */
const TIMED_POLLS = 3;
const BUSY_POLLS_MS = 0.02;
/** Two ranks that both sleep would move a long message one piece to a tick, so each spins now and then. */
const LONGEST_IDLE_MS = 80;
/** A sleep is at most this fraction of the time since an operation began or ended, which bounds the latency it adds. */
const WAIT_PER_SLEEP = 64;
const LONGEST_SLEEP_MS = 5;
const LONGEST_SLEEP_WHEN_IDLE_MS = 16;
/** More than any halo exchange has pending. */
const SMALL_BACKLOG = 256;
/** For a library that runs out of them. It leaves some for blocking calls. */
const MOST_REQUESTS = 250_000;
/** A round of the event loop takes some microseconds, which a tight loop of awaits does not notice at this rate. */
const EVENT_LOOP_EVERY_MS = 2;

class Poller {
  /** By the handle of the addon's request. The library carries them out by itself. */
  readonly messages: (Pending | undefined)[] = [];
  private messageCount = 0;
  private readonly stepwise = new PollList<Stepwise>();
  /** Windows whose one-sided calls this rank must answer. They do not keep the process alive. */
  private windows = 0;
  private cancelTick: (() => void) | undefined = undefined;
  /** Whether an operation has begun since the last tick, and so the next is on its way. */
  private woken = false;
  private sleeping = false;
  private moving = false;
  private activeMs = 0;
  private changedMs = 0;
  private eventLoopMs = 0;
  private pendingCount = 0;
  private startsSincePoll = 0;
  private heldBack: (() => void)[] = [];
  private stopped = false;

  addMessage(handle: Handle, message: Pending): void {
    this.messages[handle] = message;
    this.messageCount++;
    if (this.woken === false) this.wake();
  }

  removeMessage(handle: Handle): void {
    this.messages[handle] = undefined;
    this.messageCount--;
  }

  add(request: Stepwise): void {
    if (this.stepwise.size === 0) addon.setHasStepwiseOperations(true);
    this.stepwise.add(request);
    if (this.woken === false) this.wake();
  }

  remove(request: Stepwise): void {
    if (!this.stepwise.has(request)) return;
    this.stepwise.delete(request);
    if (this.stepwise.size === 0) addon.setHasStepwiseOperations(false);
  }

  /** Keeps the library polled until the returned function is called. */
  serveWindow(): () => void {
    if (this.windows++ === 0) this.wake();
    return () => void this.windows--;
  }

  /** Call it before starting requests for the program. It ends those that nobody waits for, or throws if there is no room. */
  makeRoom(count: number): void {
    if (this.messageCount + this.stepwise.size + count > SMALL_BACKLOG) this.reduceBacklog(count);
  }

  /** What blocking calls and loops of tests do between their own polls. */
  readonly advance = (): void => this.stepwise.pollSome();

  /**
   * Calls `resume` now, or after the event loop's next round if one is due. Calls keep their order. The slowest
   * rank finds each request ended, and would otherwise go from microtask to microtask, and never run a timer.
   */
  resume(resume: () => void): void {
    if (this.heldBack.length === 0 && performance.now() - this.eventLoopMs < EVENT_LOOP_EVERY_MS) resume();
    else if (this.heldBack.push(resume) === 1) setImmediate(this.resumeHeldBack);
  }

  /** After finalize nothing may call MPI, nor keep the process alive for it. */
  stop(): void {
    this.stopped = true;
    this.cancelTick?.();
    for (const message of this.messages) message?.poll();
    for (const request of this.all(true)) {
      const message = `MPI was finalized while ${request.activity.call} was pending; wait for every request first`;
      if (!request.ended) request.fail(new MpiError('NAPMPI_ERR_STATE', message));
    }
  }

  private all(idleToo: boolean): Pending[] {
    const stepwise = this.stepwise.toArray().filter(({ mayIdle }) => idleToo || !mayIdle);
    return [...stepwise, ...this.messages.filter((message) => message !== undefined)];
  }

  private readonly watched = (): Pending[] => this.all(false);

  private readonly resumeHeldBack = (): void => {
    this.eventLoopMs = performance.now();
    for (const resume of this.heldBack.splice(0)) resume();
  };

  private reduceBacklog(count: number): void {
    const hasRoom = (): boolean =>
      !runtime.faults.runsOutOfRequests || addon.liveRequests() + count <= MOST_REQUESTS;
    // So each start pays for two polls, however long the backlog.
    if (2 * (this.startsSincePoll += count) < this.messageCount && hasRoom()) return;
    this.startsSincePoll = 0;
    addon.pollAllRequests();
    this.collectEnded();
    if (!hasRoom()) this.stepwise.pollAll();
    if (hasRoom()) return;
    throw new MpiError(
      'NAPMPI_ERR_LIMIT',
      `this MPI library has room for ${MOST_REQUESTS} pending requests; wait for some before starting more`,
    );
  }

  private wake(): void {
    this.woken = true;
    if (this.cancelTick === undefined || this.sleeping) this.schedule(0);
  }

  private schedule(sleepMs: number): void {
    if (this.stopped) return;
    this.cancelTick?.();
    this.sleeping = sleepMs > 0;
    if (this.sleeping) {
      const timer = setTimeout(this.tick, sleepMs);
      if (this.pendingCount === 0) timer.unref();
      this.cancelTick = () => clearTimeout(timer);
    } else {
      const immediate = setImmediate(this.tick);
      this.cancelTick = () => clearImmediate(immediate);
    }
  }

  private collectEnded(): void {
    for (let handle: Handle; (handle = addon.nextEnded()) !== NO_HANDLE;) this.messages[handle]?.poll();
  }

  /** Returns whether data is moving. */
  private poll(): boolean {
    const { stepwise } = this;
    // The first poll after a sleep is slow from cold caches, so it is not timed.
    stepwise.pollSome();
    const busy = stepwise.size > 0 && this.pollsAreSlow();
    // While this rank spins for its own requests, their polls serve the windows too.
    const servesWindows = this.windows > 0 && (this.sleeping || this.moving);
    if (this.messageCount === 0 && !servesWindows && !addon.hasLongMessages()) return busy;
    const moved = addon.pollFromEventLoop(servesWindows);
    this.collectEnded();
    return moved || busy;
  }

  private pollsAreSlow(): boolean {
    const startMs = performance.now();
    for (let count = 0; count < TIMED_POLLS; count++) this.stepwise.first?.poll();
    return performance.now() - startMs > BUSY_POLLS_MS;
  }

  private readonly tick = (): void => {
    const { woken, stepwise } = this;
    this.cancelTick = undefined;
    this.woken = false;
    const moving = (this.moving = this.poll());
    const nowMs = (this.eventLoopMs = performance.now());
    const count = this.messageCount + stepwise.size;
    const changed = woken || count !== this.pendingCount;
    this.pendingCount = count;
    if (count === 0 && this.windows === 0) return;
    const awaitsPeer = this.messageCount > 0 || stepwise.size > 1 || stepwise.first?.mayIdle === false;
    // One-sided calls come in runs. They must not reset the time limit of a request, though.
    if (changed || (moving && !awaitsPeer)) this.changedMs = nowMs;
    if (moving || (changed && count > 0) || (awaitsPeer && nowMs - this.activeMs > LONGEST_IDLE_MS))
      this.activeMs = nowMs;
    if (awaitsPeer) watch.pendingOperations(this.watched, this.changedMs, nowMs);
    // Of two peers, the later one spins, which keeps the other's polls busy.
    if (nowMs - this.activeMs <= SPIN_MS || addon.transferLikely()) {
      if (!moving) addon.yieldIfOversubscribed();
      return this.schedule(0);
    }
    const longestMs = awaitsPeer ? LONGEST_SLEEP_MS : LONGEST_SLEEP_WHEN_IDLE_MS;
    this.schedule(Math.min(Math.max(Math.floor((nowMs - this.changedMs) / WAIT_PER_SLEEP), 1), longestMs));
  };
}

export const poller = new Poller();
