import { onAbort } from '../abort.js';
import type { Checkpoint, InputIdentity } from '../checkpoint/checkpoint.js';
import type { SavedResult } from '../checkpoint/records.js';
import type { Tally } from '../progress/tally.js';
import { toSendable, toTaskError } from '../errors.js';
import type { Reply } from '../protocol.js';
import { TimeSlice } from '../time-slice.js';
import type { Inputs, SweepOptions, TaskError, TaskOutcome } from '../types.js';
import { Waiters } from '../waiters.js';
import { type Assignment, type Item, TaskQueue } from './task-queue.js';
import { type InputConsumer, InputReader, lengthOf } from './input-reader.js';
import { BATCH_BYTES } from './batch-sizer.js';
import type { Scheduler } from './scheduler.js';
import { Snapshot, snapshot } from './snapshot.js';

export interface SweepRequest extends SweepOptions {
  readonly task: string;
  readonly openCheckpoint: (() => Promise<Checkpoint>) | undefined;
  readonly inputs: Inputs<unknown>;
  /** Whether a task that fails ends the sweep, or is only one of its outcomes. */
  readonly endsOnFailure: boolean;
}

interface SweepItem extends Item {
  /** If there is a checkpoint. */
  readonly identity: InputIdentity | undefined;
}

const LARGEST_SAVED_INPUT = 4096;

type Outcome = TaskOutcome<unknown>;

/** One `map` or `stream`: turns inputs into items, and holds their outcomes until the program takes them. */
export class Sweep extends TaskQueue<SweepItem> implements InputConsumer {
  private readonly length: number | undefined;
  private reader: InputReader | undefined = undefined;
  private checkpoint: Checkpoint | undefined = undefined;
  private opening: Promise<void> | undefined = undefined;
  /** Defined until each saved result has had the chance to meet the input at its own index. */
  private unmatched: SweepItem[] | undefined = undefined;
  private unsaved: SavedResult[] = [];
  private pulled = 0;
  private handedOut = 0;
  private ready: Outcome[] = [];
  private stopped: { readonly reason: unknown } | undefined = undefined;
  private closing: Promise<void> | undefined = undefined;
  private readonly unlisten: (() => void) | undefined;
  private readonly waiters = new Waiters();

  constructor(
    private readonly request: SweepRequest,
    private readonly scheduler: Scheduler,
    private readonly tally: Tally,
    private readonly onClosed: () => void,
  ) {
    super(request.task, request.openCheckpoint !== undefined);
    const { inputs, signal } = request;
    this.length = lengthOf(inputs);
    this.unlisten =
      signal &&
      onAbort(signal, () => {
        // A sweep that has stopped may still be waiting for its running tasks.
        if (this.stopped) scheduler.withdraw(this);
        else this.stop(signal.reason);
      });
  }

  /** All outcomes, some at a time: first those that were saved, then the others as they arrive. */
  async *outcomes(): AsyncGenerator<Outcome[], void> {
    try {
      yield* this.produce();
    } catch (error) {
      this.stop(error);
      throw error;
    } finally {
      // A fault in closing must not hide the reason for it.
      await (this.stopped ? this.closing?.catch(() => undefined) : this.close());
    }
  }

  get isStopped(): boolean {
    return this.stopped !== undefined;
  }

  /** Drops what has not started. The program gets `reason` when it next asks for an outcome. */
  stop(reason: unknown): void {
    if (this.stopped) return;
    this.stopped = { reason };
    this.scheduler.remove(this);
    this.scheduler.withdraw(this);
    this.waiters.wake();
    this.closing = this.release().finally(this.unlisten).finally(this.onClosed);
    this.closing.catch(() => undefined);
  }

  /** Stops it, and waits until the iterable and the checkpoint are closed. */
  async close(reason?: unknown): Promise<void> {
    this.stop(reason);
    await this.closing;
  }

  override take(workers: number): Assignment<SweepItem> | undefined {
    this.reader?.pull();
    if (this.stopped || this.unmatched || this.isBackedUp) return undefined;
    return super.take(workers);
  }

  prepare(): void {
    this.reader?.pull();
  }

  override settle(assignment: Assignment<SweepItem>, reply: Reply, rank: number): void {
    super.settle(assignment, reply, rank);
    try {
      this.checkpoint?.save(this.unsaved.splice(0));
    } catch (error) {
      this.stop(error);
    }
    this.waiters.wake();
  }

  wantsInput(): boolean {
    if (this.stopped) return false;
    return this.unmatched
      ? this.isResuming
      : this.waiting < this.sizer.size && this.waitingBytes < BATCH_BYTES && !this.isBackedUp;
  }

  addInput(value: unknown): void {
    const { checkpoint } = this;
    const index = this.pulled++;
    try {
      const identity = checkpoint?.identify(value);
      if (identity && checkpoint?.claim(index, identity, this.unmatched ? 'same index' : 'anywhere'))
        return void this.tally.resumed++;
      // A generator may fill the same array again.
      const input = this.length === undefined ? snapshot(value) : value;
      const { retries = 0, timeout: timeoutMs } = this.request;
      const item = { index, input, bytes: 0, retries, timeoutMs, identity };
      if (this.unmatched) this.unmatched.push(item);
      else this.add(item);
    } catch (error) {
      this.fail({ index }, toTaskError(toSendable(error), 0, index));
    }
  }

  onInputs(): void {
    this.scheduler.wake();
    this.waiters.wake();
  }

  protected get toCome(): number {
    return this.reader?.ended ? 0 : Math.max((this.length ?? Infinity) - this.pulled, 0);
  }

  isWanted(): boolean {
    return !this.stopped;
  }

  isAborted(): boolean {
    return this.request.signal?.aborted === true;
  }

  protected failAll(error: Error): void {
    this.stop(error);
  }

  protected succeed({ index, identity, input, bytes }: SweepItem, value: unknown): void {
    if (identity) {
      const small =
        bytes > LARGEST_SAVED_INPUT ? undefined : input instanceof Snapshot ? input.read() : input;
      this.unsaved.push({ index, fingerprint: identity, input: small, result: value });
    }
    if (this.stopped) return;
    this.tally.succeeded++;
    this.ready.push({ index, value });
  }

  protected fail({ index }: Pick<Item, 'index'>, error: TaskError): void {
    this.tally.failed++;
    if (this.request.endsOnFailure) this.stop(error);
    else this.ready.push({ index, error });
    this.waiters.wake();
  }

  private get isResuming(): boolean {
    const { checkpoint } = this;
    // The end of a collection will come, so all its saved results can be given first.
    return (
      checkpoint?.hasUnclaimed === true &&
      (this.length !== undefined || this.pulled < checkpoint.inputsNeeded)
    );
  }

  /** Whether the program takes outcomes more slowly than they come. One that has taken few may want only few. */
  private get isBackedUp(): boolean {
    const { workers } = this.scheduler;
    return this.ready.length > Math.min(workers * this.sizer.size, workers + this.handedOut);
  }

  private async *produce(): AsyncGenerator<Outcome[], void> {
    await (this.opening = this.open());
    this.throwIfStopped();
    const reader = (this.reader = new InputReader(this.request.inputs, this));
    this.scheduler.add(this);

    await this.until(() => !this.isResuming || reader.ended);
    this.matchMovedInputs();

    for (const slice = new TimeSlice(); ;) {
      const { checkpoint } = this;
      await this.until(
        () =>
          checkpoint?.hasUnread ||
          this.ready.length > 0 ||
          (reader.ended && this.waiting + this.running === 0),
      );
      this.throwIfStopped();
      if (checkpoint?.hasUnread) {
        yield checkpoint.readClaimed();
        if (slice.isOver) await slice.next();
        continue;
      }
      const { ready } = this;
      if (ready.length === 0) break;
      this.ready = [];
      this.handedOut += ready.length;
      this.scheduler.wake();
      yield ready;
    }
    if (reader.thrown) throw reader.thrown.error;
  }

  private throwIfStopped(): void {
    if (this.stopped) throw this.stopped.reason;
  }

  private async open(): Promise<void> {
    this.checkpoint = await this.request.openCheckpoint?.();
    if (this.checkpoint) this.unmatched = [];
  }

  private matchMovedInputs(): void {
    for (const item of this.unmatched ?? []) {
      if (item.identity && this.checkpoint?.claim(item.index, item.identity, 'anywhere'))
        this.tally.resumed++;
      else this.add(item);
    }
    this.unmatched = undefined;
    this.scheduler.wake();
  }

  private async release(): Promise<void> {
    await this.opening?.catch(() => undefined);
    try {
      await this.reader?.close();
    } finally {
      // Tasks that are running may have taken hours, so their results are still saved.
      if (this.checkpoint) await this.waiters.until(() => this.running === 0);
      await this.checkpoint?.close();
    }
  }

  private until(condition: () => boolean): Promise<void> {
    return this.waiters.until(() => this.isStopped || condition());
  }
}
