import { onAbort } from '../abort.js';
import { toSendable, toTaskError } from '../errors.js';
import type { RunOptions } from '../types.js';
import { Waiters } from '../waiters.js';
import { TaskQueue, type Item } from './task-queue.js';
import type { Scheduler } from './scheduler.js';
import { snapshot } from './snapshot.js';

interface RunItem extends Item {
  readonly promise: Promise<unknown>;
  readonly resolve: (value: unknown) => void;
  readonly reject: (error: unknown) => void;
  readonly signal: AbortSignal | undefined;
  readonly unlisten: (() => void) | undefined;
}

function keep(input: unknown): unknown {
  try {
    return snapshot(input);
  } catch (error) {
    throw toTaskError(toSendable(error), 0, 0);
  }
}

/** The pending `run` calls of one task. They share a queue, so that many are batched as a sweep is. */
export class RunQueue extends TaskQueue<RunItem> {
  private readonly pending = new Set<RunItem>();
  private withdrawing = false;
  private readonly waiters = new Waiters();

  constructor(
    task: string,
    private readonly scheduler: Scheduler,
  ) {
    super(task, false);
  }

  run(value: unknown, { retries = 0, signal, timeout: timeoutMs }: RunOptions): Promise<unknown> {
    signal?.throwIfAborted();
    const input = keep(value);
    let resolve!: RunItem['resolve'];
    let reject!: RunItem['reject'];
    const promise = new Promise((...settlers) => ([resolve, reject] = settlers));
    const unlisten = signal && onAbort(signal, () => this.drop(item, signal.reason));
    const item: RunItem = {
      index: 0,
      input,
      bytes: 0,
      retries,
      timeoutMs,
      signal,
      promise,
      resolve,
      reject,
      unlisten,
    };
    // The next calls may be nothing like those of a while ago.
    if (this.pending.size === 0) this.sizer.size = 1;
    this.pending.add(item);
    this.add(item);
    this.scheduler.add(this);
    return promise;
  }

  allEnded(): Promise<void> {
    return this.waiters.until(() => this.pending.size === 0);
  }

  /** Rejects all calls, for a reason that the program hears of elsewhere. */
  abandon(reason: unknown): void {
    for (const item of this.pending) {
      item.promise.catch(() => undefined);
      this.drop(item, reason);
    }
  }

  prepare(): void {}

  protected get toCome(): number {
    return 0;
  }

  isWanted(item: RunItem): boolean {
    return this.pending.has(item);
  }

  isAborted({ signal }: RunItem): boolean {
    return signal?.aborted === true;
  }

  protected failAll(error: Error): void {
    for (const item of this.pending) this.drop(item, error);
  }

  protected succeed(item: RunItem, value: unknown): void {
    this.forget(item);
    item.resolve(value);
  }

  protected fail(item: RunItem, error: unknown): void {
    this.forget(item);
    item.reject(error);
  }

  private drop(item: RunItem, reason: unknown): void {
    this.fail(item, reason);
    // One withdrawal serves all the calls that share a signal.
    if (this.withdrawing) return;
    this.withdrawing = true;
    queueMicrotask(() => {
      this.withdrawing = false;
      this.scheduler.withdraw(this);
    });
  }

  private forget(item: RunItem): void {
    item.unlisten?.();
    this.pending.delete(item);
    if (this.pending.size === 0) this.waiters.wake();
  }
}
