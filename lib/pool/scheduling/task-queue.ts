import { Deserializer, Serializer } from '../../index.js';
import { toTaskError } from '../errors.js';
import { type Batch, OUT_OF_BAND, type Reply } from '../protocol.js';
import type { TaskError } from '../types.js';
import { BATCH_BYTES, BatchSizer } from './batch-sizer.js';
import { Snapshot } from './snapshot.js';

/** One input, from when it is given until its task has ended. */
export interface Item {
  readonly index: number;
  /** The value, or a Snapshot of it. */
  readonly input: unknown;
  /** Its serialized size, once it has been sent. */
  bytes: number;
  retries: number;
  readonly timeoutMs: number | undefined;
}

/** Items that a worker holds. */
export interface Assignment<I extends Item = Item> {
  readonly items: I[];
  readonly batch: Batch;
  withdrawn: boolean;
  /** How many of them a partial reply has settled, if there has been one. */
  settled: number | undefined;
}

const heldBytes = ({ input }: Item): number => (input instanceof Snapshot ? input.byteLength : 0);

/** Inputs for one task that wait for a worker. Subclasses bring them, and take their outcomes. */
export abstract class TaskQueue<I extends Item = Item> {
  readonly sizer = new BatchSizer();
  /** Batches that workers hold. */
  protected running = 0;
  protected waitingBytes = 0;
  /** A queue of two stacks. The next item is the last of `front`. */
  private front: I[] = [];
  private back: I[] = [];

  constructor(
    readonly task: string,
    private readonly isSaved: boolean,
  ) {}

  /** How many items are yet to be added, or Infinity if that is not known. */
  protected abstract get toCome(): number;
  /** Gets the next batch ready, while a worker runs the last. */
  abstract prepare(): void;
  abstract isWanted(item: I): boolean;
  /** Whether its task should be ended if it is running. */
  abstract isAborted(item: I): boolean;
  /** Fails all that is pending with one error. */
  protected abstract failAll(error: Error): void;
  /** Also called for an item that is no longer wanted. */
  protected abstract succeed(item: I, value: unknown): void;
  protected abstract fail(item: I, error: TaskError): void;

  protected get waiting(): number {
    return this.front.length + this.back.length;
  }

  /** The next batch, if there is one. An input that cannot be sent fails alone. */
  take(workers: number): Assignment<I> | undefined {
    if (this.waiting === 0) return undefined;
    // Batches shrink toward the end, so that all workers finish together.
    const share = workers === 1 ? Infinity : Math.ceil((this.waiting + this.toCome) / (2 * workers));
    const size = Math.min(this.sizer.size, share);
    const items: I[] = [];
    const inputs = new Serializer({ outOfBand: OUT_OF_BAND, borrow: 0 });
    for (let bytes = 0; items.length < size && bytes < BATCH_BYTES; bytes = inputs.byteLength) {
      if (this.front.length === 0) [this.front, this.back] = [this.back.reverse(), []];
      const item = this.front.pop();
      if (!item) break;
      this.waitingBytes -= heldBytes(item);
      if (!this.isWanted(item)) continue;
      if (items.length > 0 && item.timeoutMs !== items[0].timeoutMs) {
        this.putBack(item);
        break;
      }
      try {
        if (item.input instanceof Snapshot) inputs.append(item.input.parts);
        else inputs.write(item.input, 'the input');
        item.bytes = inputs.byteLength - bytes;
        items.push(item);
      } catch (error) {
        this.fail(item, toTaskError(error, 0, item.index));
      }
    }
    if (items.length === 0) return undefined;
    this.running++;
    const { task, isSaved } = this;
    const [{ index: firstIndex, timeoutMs }] = items;
    const inOrder = items.every(({ index }, place) => index === firstIndex + place);
    const indices = inOrder ? undefined : items.map(({ index }) => index);
    const [count, parts] = [items.length, inputs.parts()];
    const batch = { kind: 'batch', task, count, firstIndex, indices, parts, timeoutMs, isSaved } as const;
    return { items, batch, withdrawn: false, settled: undefined };
  }

  /** Takes a worker's reply to a batch. Items that it did not start, or that may fail once more, are next in line. */
  settle(assignment: Assignment<I>, reply: Reply, rank: number): void {
    const { count, isPartial, error, cannotLoad } = reply;
    const { items, settled } = assignment;
    if (!isPartial) this.running--;
    const started = isPartial || (error && !cannotLoad) ? count + 1 : count;
    if (started > 0 && settled === undefined) this.sizer.record(started, reply.elapsedMs);
    while (items.length > started) this.putBack(items.pop() as I);
    assignment.settled = count;
    const outcomes = new Deserializer(reply.parts);
    for (let at = 0; at < count; at++) {
      const value = outcomes.read();
      const threw = outcomes.read<boolean>();
      if (at < (settled ?? 0)) continue;
      if (threw) this.retryOrFail(items[at], value, rank);
      else this.succeed(items[at], value);
    }
    if (error && cannotLoad) this.failAll(error);
    else if (error) this.retryOrFail(items[count], error, rank);
  }

  protected add(item: I): void {
    this.back.push(item);
    this.waitingBytes += heldBytes(item);
  }

  private putBack(item: I): void {
    this.front.push(item);
    this.waitingBytes += heldBytes(item);
  }

  private retryOrFail(item: I, error: unknown, rank: number): void {
    if (!this.isWanted(item)) return;
    if (item.retries-- > 0) this.putBack(item);
    else this.fail(item, toTaskError(error, rank, item.index));
  }
}
