/** Non-blocking calls in progress. MPI runs on the main thread only, so they advance by being polled. */
import type { Handle } from '../../binding/addon.js';
import { addon } from '../../binding/load.js';
import { type Activity, current, requireRunning } from '../state/runtime.js';
import type { PollList } from './linked-list.js';
import { type Polled, poller } from './poller.js';

/** Work that yields whenever it would have to wait. */
export type Coroutine<T> = Generator<void, T, void>;

/** Waits for a raw request, and returns the bytes received. `lastStatus` holds until the next yield. */
export function* completion(request: Handle): Coroutine<number> {
  for (;;) {
    const bytes = addon.test(request);
    if (bytes >= 0) return bytes;
    yield;
  }
}

/** Runs steps to their end, as part of a blocking call. */
export function blockOn<T>(steps: Coroutine<T>): T {
  let outcome = steps.next();
  if (!outcome.done) addon.waitUntil(() => (outcome = steps.next()).done === true);
  return outcome.value as T;
}

const notify = (listener: () => void): void => listener();

/** What must stay open while an operation is pending. */
export interface Owner {
  operationEnded(): void;
}

/** The program's hold on an operation. */
export interface Holder {
  operationFailed(): void;
}

/** A call that may end later. Its fields are set in the constructor, which is quicker than initializers. */
export abstract class Pending<T> implements Polled {
  declare ended: boolean;
  declare failed: boolean;
  /** The result, or the error. */
  declare protected outcome: unknown;
  declare owner: Owner | undefined;
  declare holder: Holder | undefined;
  declare private listeners: (() => void)[] | undefined;
  declare list: PollList<Polled> | undefined;
  declare previous: Polled | undefined;
  declare next: Polled | undefined;
  declare firstSeenMs: number;

  constructor() {
    this.ended = false;
    this.failed = false;
    this.outcome = undefined;
    this.owner = undefined;
    this.holder = undefined;
    this.listeners = undefined;
    this.list = undefined;
    this.previous = undefined;
    this.next = undefined;
    this.firstSeenMs = 0;
  }

  abstract readonly activity: Activity;

  /** Advances as far as it can without waiting, and returns whether it has ended. Never throws. */
  abstract poll(): boolean;

  /** Ends it from outside. No MPI request may be left in flight, unless MPI is ending too. */
  abandon(error: Error): void {
    if (!this.ended) this.end(error, true);
  }

  /** Blocks until it has ended. */
  wait(): void {
    if (this.ended) return;
    requireRunning();
    const { team, call, number, peer, tag } = this.activity;
    current.team = team;
    current.call = call;
    current.number = number;
    current.peer = peer;
    current.tag = tag;
    this.block();
  }

  /** Whether `cancel` applies to it. */
  get cancellable(): boolean {
    return false;
  }

  get mayIdle(): boolean {
    return false;
  }

  /** Fails it with NAPMPI_ERR_CANCELLED, if that is still in time. */
  cancel(): void {}

  /** Undefined unless it has failed. */
  get error(): unknown {
    return this.failed ? this.outcome : undefined;
  }

  /** The result of an operation that has ended. Throws its error. */
  result(): T {
    if (this.failed) throw this.outcome;
    return this.outcome as T;
  }

  /** The listener may run in the middle of a blocking call, so it must not run the user's code. */
  whenEnded(listener: () => void): void {
    if (this.ended) listener();
    else (this.listeners ??= []).push(listener);
  }

  /**
   * Runs `finish` as it ends well, before later listeners. What that returns, if anything, is the result.
   * If it throws, the operation has failed after all.
   */
  onResult(finish: (result: T) => unknown): void {
    this.whenEnded(() => {
      try {
        if (!this.failed) this.outcome = finish(this.outcome as T) ?? this.outcome;
      } catch (error) {
        this.outcome = error;
        this.failed = true;
        this.holder?.operationFailed();
      }
    });
  }

  protected block(): void {
    if (!this.poll()) addon.waitUntil(() => this.poll());
  }

  protected end(outcome: unknown, failed: boolean): void {
    const { owner, listeners } = this;
    this.outcome = outcome;
    this.failed = failed;
    this.ended = true;
    this.owner = this.listeners = undefined;
    poller.remove(this);
    owner?.operationEnded();
    if (failed) this.holder?.operationFailed();
    if (listeners !== undefined) listeners.forEach(notify);
  }
}

/** A call that a coroutine carries out. It runs at once up to its first wait. */
export class PendingOperation<T> extends Pending<T> {
  declare readonly activity: Activity;
  declare private readonly steps: Pick<Coroutine<T>, 'next'>;

  /**
   * @param stepwise Whether other ranks depend on its being polled, as with a plan, which posts its
   * messages step by step. Such an operation also advances while this rank is in a blocking call.
   */
  constructor(activity: Activity, steps: Pick<Coroutine<T>, 'next'>, stepwise: boolean) {
    super();
    this.activity = activity;
    this.steps = steps;
    if (!this.poll()) poller.add(this, stepwise);
  }

  poll(): boolean {
    if (this.ended) return true;
    let step: IteratorResult<void, T>;
    try {
      step = this.steps.next();
    } catch (error) {
      this.end(error, true);
      return true;
    }
    if (step.done) this.end(step.value, false);
    return this.ended;
  }
}
