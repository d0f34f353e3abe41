import { MpiError } from '../../binding/errors.js';
import { addon } from '../../binding/load.js';
import { SENT } from '../../engine/messages/transfer.js';
import { observation, observed } from '../../engine/observer.js';
import { requireRunning, runtime } from '../../engine/state/runtime.js';
import type { Pending } from '../../engine/progress/pending.js';
import { poller } from '../../engine/progress/poller.js';
import { type Failure, unseenFailures } from './unseen.js';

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
export class Request<T> implements PromiseLike<T> {
  /** @internal */
  declare readonly operation: Pending<T>;
  /** @internal What `waitAll` last returned for a list that began with this one, once it is used again. */
  declare resultList: unknown[] | undefined;
  declare private promise: Promise<T> | undefined;
  declare private failure: Failure | undefined;
  /** @internal */
  declare taken: boolean;

  /** @internal */
  constructor(operation: Pending<T>) {
    this.operation = operation;
    this.resultList = undefined;
    this.promise = undefined;
    this.failure = undefined;
    this.taken = false;
    if (operation.ended === false) operation.holder = this;
    else if (operation.failed) this.operationFailed();
  }

  /** True until a wait, a test or an await has seen the call end. `waitAny` and its kin skip other requests. */
  get active(): boolean {
    return !this.taken;
  }

  /** Blocks until the call has ended, and returns its result or throws its error (MPI_Wait). */
  wait(): T {
    if (observation.due) return observed('wait', this.wait.bind(this));
    this.operation.wait();
    return this.take();
  }

  /** Whether the call has ended. If it has failed, this throws its error (MPI_Test). */
  test(): boolean {
    if (observation.due) return observed('test', this.test.bind(this));
    if (!this.operation.ended) requireRunning();
    if (!this.operation.poll()) {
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
    const { operation } = this;
    if (!operation.cancellable) {
      const message = `${operation.activity.call} cannot be cancelled, only irecv and irecvValue can; wait for it`;
      throw new MpiError('MPI_ERR_REQUEST', message);
    }
    if (this.taken) {
      throw new MpiError('MPI_ERR_REQUEST', 'this request has finished, so there is nothing to cancel');
    }
    if (operation.ended) return false;
    requireRunning();
    operation.cancel();
    if (!hasCode(operation.error, 'NAPMPI_ERR_CANCELLED')) return false;
    this.markTaken();
    return true;
  }

  /** As in a Promise. Timers and I/O go on while the call is pending. */
  then<A = T, B = never>(
    onResult?: ((result: T) => A | PromiseLike<A>) | null,
    onError?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    if (observation.due && !this.operation.ended) observation.observer?.onAwait(this.operation);
    this.promise ??= new Promise<void>((resolve) => {
      // A long message is left to the poller, which can receive it in one piece.
      if (!this.operation.ended && runtime.refusal === undefined && !addon.hasLongMessages())
        this.operation.poll();
      this.operation.whenEnded(() => poller.resume(resolve));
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
  operationFailed(): void {
    const { operation } = this;
    // A receive that is still open when MPI ends has lost nothing.
    if (this.promise || (operation.cancellable && hasCode(operation.error, 'NAPMPI_ERR_STATE'))) return;
    this.failure = unseenFailures.add(this, operation.activity.call, operation.error);
  }

  /** @internal Makes it active again for another start of its operation, unless its outcome must last. */
  reuse(): boolean {
    if (this.promise !== undefined || this.operation.failed) return false;
    this.taken = false;
    this.resultList ??= [];
    return true;
  }

  /** @internal */
  markTaken(): void {
    this.taken = true;
    if (this.failure !== undefined) unseenFailures.forget(this.failure);
  }

  private take(): T {
    this.markTaken();
    return this.operation.result();
  }
}

// A full collection that finds no request frees their hidden class too, and V8 then throws away all the code that
// it has compiled for them. So one always lives.
SENT.holder = new Request(SENT);
