import { MpiError } from '../../binding/errors.js';
import { addon } from '../../binding/load.js';
import { observation, observed } from '../observer.js';
import { type Activity, current, requireRunning, runtime } from '../state/runtime.js';
import { poller } from './poller.js';
import { unseenFailures } from './unseen-failures.js';

/** @internal What a loop of tests does between them, as a blocking call would. */
export function betweenTests(): void {
  poller.advance();
  addon.yieldIfOversubscribed();
}

const hasCode = (error: unknown, code: string): boolean => error instanceof MpiError && error.code === code;

/**
 * A non-blocking call in progress. Await it, or use `wait` or `test`; each gives the same outcome again.
 * If it fails and nobody looks, the error is printed and the process exits with status 1.
 *
 * The memory of its arrays is safe even if they are collected or transferred. A receive whose array was transferred
 * throws. Resizable ArrayBuffers are refused. A send cannot be cancelled, because the libraries ignore the attempt.
 *
 * An `async` function that returns a request awaits it, as it would a promise. Return it inside an array or object.
 */
export abstract class Request<T> implements PromiseLike<T> {
  /** @internal */
  declare ended: boolean;
  /** @internal */
  declare failed: boolean;
  /** @internal Whether the program has seen it end. */
  declare taken: boolean;
  /** @internal The result, or the error. */
  declare outcome: unknown;
  /** @internal Present once it is awaited. */
  declare promise: Promise<T> | undefined;
  declare private listeners: (() => void)[] | undefined;

  /** @internal Setting the fields here is quicker than initializers are. */
  constructor() {
    this.ended = this.failed = this.taken = false;
    this.outcome = this.promise = this.listeners = undefined;
  }

  /** @internal */
  abstract readonly activity: Activity;

  /** @internal Advances as far as it can without waiting, and returns whether it has ended. Never throws. */
  abstract poll(): boolean;

  /** True until a wait, a test or an await has seen the call end. `waitAny` and its kin skip other requests. */
  get active(): boolean {
    return !this.taken;
  }

  /** Blocks until the call has ended, and returns its result or throws its error (MPI_Wait). */
  wait(): T {
    if (observation.due) return observed('wait', this.wait.bind(this));
    this.waitForEnd();
    return this.take();
  }

  /** Whether the call has ended. If it has failed, this throws its error (MPI_Test). */
  test(): boolean {
    if (observation.due) return observed('test', this.test.bind(this));
    if (!this.ended) requireRunning();
    if (!this.poll()) {
      betweenTests();
      return false;
    }
    this.take();
    return true;
  }

  /**
   * Withdraws a receive, and returns whether that was in time (MPI_Cancel and MPI_Test_cancelled). If so,
   * awaiting it throws NAPMPI_ERR_CANCELLED. If not, it has a message and ends as usual.
   */
  cancel(): boolean {
    if (observation.due) return observed('cancel', this.cancel.bind(this));
    if (!this.cancellable) {
      const message = `${this.activity.call} cannot be cancelled, only irecv and irecvValue can; wait for it`;
      throw new MpiError('MPI_ERR_REQUEST', message);
    }
    if (this.taken) {
      throw new MpiError('MPI_ERR_REQUEST', 'this request has finished, so there is nothing to cancel');
    }
    if (this.ended) return false;
    requireRunning();
    this.withdraw();
    if (!this.failed || !hasCode(this.outcome, 'NAPMPI_ERR_CANCELLED')) return false;
    this.markTaken();
    return true;
  }

  /** As in a Promise. Timers and I/O go on while the call is pending. */
  then<A = T, B = never>(
    onResult?: ((result: T) => A | PromiseLike<A>) | null,
    onError?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    if (observation.due && !this.ended) observation.observer?.onAwait(this);
    this.promise ??= new Promise<void>((resolve) => {
      // Such a library receives a long message in one piece only in the poller's polls.
      const leavesToPoller = runtime.faults.mishandlesLongMessages && addon.hasLongMessages();
      if (!this.ended && runtime.refusal === undefined && !leavesToPoller) this.poll();
      this.whenEnded(() => poller.resume(resolve));
    }).then(() => this.take());
    return this.promise.then(onResult, onError);
  }

  /** As in a Promise. */
  catch<B = never>(onError?: ((error: unknown) => B | PromiseLike<B>) | null): Promise<T | B> {
    return this.then(undefined, onError);
  }

  /** As in a Promise. */
  finally(onEnd?: (() => void) | null): Promise<T> {
    return this.then().finally(onEnd);
  }

  /** @internal */
  get cancellable(): boolean {
    return false;
  }

  /** @internal Blocks until it has ended, and leaves its outcome alone. */
  waitForEnd(): void {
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

  /** @internal The result of a request that has ended. Throws its error. */
  take(): T {
    this.markTaken();
    if (this.failed) throw this.outcome;
    return this.outcome as T;
  }

  /** @internal */
  markTaken(): void {
    this.taken = true;
    if (this.failed) unseenFailures.forget(this);
  }

  /** @internal The listener may run in the middle of a blocking call, so it must not run the user's code. */
  whenEnded(listener: () => void): void {
    if (this.ended) listener();
    else (this.listeners ??= []).push(listener);
  }

  /**
   * @internal Runs `finish` as it ends well, before later listeners. What that returns, if anything, is the result.
   * If it throws, the request has failed after all.
   */
  onResult(finish: (result: T) => unknown): this {
    this.whenEnded(() => {
      try {
        if (!this.failed) this.outcome = finish(this.outcome as T) ?? this.outcome;
      } catch (error) {
        this.fail(error);
      }
    });
    return this;
  }

  /** @internal No request of the addon's may be left in flight, unless MPI is ending too. */
  fail(error: unknown): void {
    this.failed = true;
    // A receive that is still open when MPI ends has lost nothing.
    if (!this.promise && !(this.cancellable && hasCode(error, 'NAPMPI_ERR_STATE')))
      unseenFailures.add(this, this.activity.call, error);
    if (this.ended) this.outcome = error;
    else this.end(error);
  }

  /** @internal */
  protected end(outcome: unknown): void {
    this.outcome = outcome;
    this.ended = true;
    this.release();
    if (this.listeners !== undefined) this.tellListeners();
  }

  /** @internal Leaves the poller and its communicator, as it ends. */
  protected abstract release(): void;

  /** @internal */
  protected abstract block(): void;

  /** @internal Fails it with NAPMPI_ERR_CANCELLED, if that is still in time. */
  protected withdraw(): void {}

  private tellListeners(): void {
    const listeners = this.listeners ?? [];
    this.listeners = undefined;
    for (const listener of listeners) listener();
  }
}
