import { onAbort } from '../abort.js';
import type { Checkpoint, InputIdentity } from '../checkpoint/checkpoint.js';
import type { SavedResult } from '../checkpoint/records.js';
import type { Tally } from '../progress/tally.js';
import { toFailure, toTaskError } from '../transport/failure.js';
import type { Reply } from '../transport/letters.js';
import { Turn } from '../turns.js';
import { BORROW_ALL, BORROW_NONE, pack, sizeOf, unpack } from '../transport/parcel.js';
import type { Inputs, SweepOptions, TaskError, TaskOutcome } from '../types.js';
import { Backlog, type Job } from './backlog.js';
import { type Eater, Feed, lengthOf } from './feed.js';
import { BATCH_BYTES } from './pace.js';
import type { Scheduler } from './scheduler.js';

export interface SweepRequest extends SweepOptions {
  readonly task: string;
  readonly openCheckpoint: (() => Promise<Checkpoint>) | undefined;
  readonly inputs: Inputs<unknown>;
  /** Whether a task that fails ends the sweep, or is only one of its outcomes. */
  readonly endsOnFailure: boolean;
}

interface SweepJob extends Job {
  /** If there is a checkpoint. */
  readonly identity: InputIdentity | undefined;
}

const LARGEST_SAVED_INPUT = 4096;

type Outcome = TaskOutcome<unknown>;

/** One `map` or `stream`: turns inputs into jobs, and holds their outcomes until the program takes them. */
export class Sweep extends Backlog<SweepJob> implements Eater {
  private readonly length: number | undefined;
  private feed: Feed | undefined = undefined;
  private checkpoint: Checkpoint | undefined = undefined;
  private opening: Promise<void> | undefined = undefined;
  /** Defined until each saved result has had the chance to meet the input at its own index. */
  private unmatched: SweepJob[] | undefined = undefined;
  private unsaved: SavedResult[] = [];
  private pulled = 0;
  private handedOut = 0;
  private ready: Outcome[] = [];
  private stopped: { readonly reason: unknown } | undefined = undefined;
  private closing: Promise<void> | undefined = undefined;
  private readonly unlisten: (() => void) | undefined;
  private readonly sleepers: (() => void)[] = [];

  constructor(
    private readonly request: SweepRequest,
    private readonly scheduler: Scheduler,
    private readonly tally: Tally,
    private readonly onClosed: () => void,
  ) {
    super(request.task);
    const { inputs, signal } = request;
    this.length = lengthOf(inputs);
    this.unlisten = signal && onAbort(signal, () => this.stop(signal.reason));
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
    this.unlisten?.();
    this.scheduler.remove(this);
    this.scheduler.recall(this);
    this.wakeSleepers();
    this.closing = this.release().finally(this.onClosed);
    this.closing.catch(() => undefined);
  }

  /** Stops it, and waits until the iterable and the checkpoint are closed. */
  async close(reason?: unknown): Promise<void> {
    this.stop(reason);
    await this.closing;
  }

  override take(workers: number): SweepJob[] {
    this.feed?.pull();
    if (this.stopped || this.unmatched || this.isBackedUp) return [];
    return super.take(workers);
  }

  prepare(): void {
    this.feed?.pull();
  }

  override settle(jobs: SweepJob[], reply: Reply, rank: number): void {
    super.settle(jobs, reply, rank);
    try {
      this.checkpoint?.save(this.unsaved.splice(0));
    } catch (error) {
      this.stop(error);
    }
    this.wakeSleepers();
  }

  isHungry(): boolean {
    if (this.stopped) return false;
    return this.unmatched
      ? this.isResuming
      : this.waiting < this.pace.size && this.waitingBytes < BATCH_BYTES && !this.isBackedUp;
  }

  eat(value: unknown): void {
    const { checkpoint } = this;
    const index = this.pulled++;
    try {
      const identity = checkpoint?.identify(value);
      if (identity && checkpoint?.claim(index, identity, this.unmatched ? 'same index' : 'anywhere'))
        return void this.tally.resumed++;
      // A generator may fill the same array again.
      const input = pack('the input', value, this.length === undefined ? BORROW_NONE : BORROW_ALL);
      const job = { index, input, bytes: sizeOf(input), retries: this.request.retries ?? 0, identity };
      if (this.unmatched) this.unmatched.push(job);
      else this.add(job);
    } catch (error) {
      this.fail({ index }, toTaskError(toFailure(error), 0, index));
    }
  }

  notice(): void {
    this.scheduler.wake();
    this.wakeSleepers();
  }

  protected get toCome(): number {
    return this.feed?.ended ? 0 : Math.max((this.length ?? Infinity) - this.pulled, 0);
  }

  protected isWanted(): boolean {
    return !this.stopped;
  }

  protected override deliver(job: SweepJob, value: unknown): void {
    const { index, identity } = job;
    const input = identity && job.bytes <= LARGEST_SAVED_INPUT ? unpack(job.input) : undefined;
    if (identity) this.unsaved.push({ index, fingerprint: identity, input, result: value });
    super.deliver(job, value);
  }

  protected succeed({ index }: Job, value: unknown): void {
    this.tally.succeeded++;
    this.ready.push({ index, value });
  }

  protected fail({ index }: Pick<Job, 'index'>, error: TaskError): void {
    this.tally.failed++;
    if (this.request.endsOnFailure) this.stop(error);
    else this.ready.push({ index, error });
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
    return this.ready.length > Math.min(workers * this.pace.size, workers + this.handedOut);
  }

  private async *produce(): AsyncGenerator<Outcome[], void> {
    await (this.opening = this.open());
    this.throwIfStopped();
    const feed = (this.feed = new Feed(this.request.inputs, this));
    this.scheduler.add(this);

    await this.until(() => !this.isResuming || feed.ended);
    this.matchMovedInputs();

    for (const turn = new Turn(); ;) {
      const { checkpoint } = this;
      await this.until(
        () =>
          checkpoint?.hasUnread || this.ready.length > 0 || (feed.ended && this.waiting + this.running === 0),
      );
      this.throwIfStopped();
      if (checkpoint?.hasUnread) {
        yield checkpoint.readClaimed();
        if (turn.over) await turn.next();
        continue;
      }
      const { ready } = this;
      if (ready.length === 0) break;
      this.ready = [];
      this.handedOut += ready.length;
      this.scheduler.wake();
      yield ready;
    }
    if (feed.thrown) throw feed.thrown.error;
  }

  private throwIfStopped(): void {
    if (this.stopped) throw this.stopped.reason;
  }

  private async open(): Promise<void> {
    this.checkpoint = await this.request.openCheckpoint?.();
    if (this.checkpoint) this.unmatched = [];
  }

  private matchMovedInputs(): void {
    for (const job of this.unmatched ?? []) {
      if (job.identity && this.checkpoint?.claim(job.index, job.identity, 'anywhere')) this.tally.resumed++;
      else this.add(job);
    }
    this.unmatched = undefined;
    this.scheduler.wake();
  }

  private async release(): Promise<void> {
    await this.opening?.catch(() => undefined);
    try {
      await this.feed?.close();
    } finally {
      // Tasks that are running may have taken hours, so their results are still saved.
      while (this.checkpoint && this.running > 0) await this.change();
      await this.checkpoint?.close();
    }
  }

  private async until(condition: () => boolean): Promise<void> {
    while (!this.stopped && !condition()) await this.change();
  }

  private change(): Promise<void> {
    return new Promise((resolve) => this.sleepers.push(resolve));
  }

  private wakeSleepers(): void {
    while (this.sleepers.length > 0) this.sleepers.pop()?.();
  }
}
