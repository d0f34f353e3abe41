/** A send or receive that is in the library's hands. Halo exchanges live here, so it does the least it can. */
import type { Handle } from '../../binding/addon.js';
import {
  ALONE,
  COUNT,
  type Direction,
  ENTRY_BYTES,
  ENTRY_HANDLE,
  ENTRY_LENGTH,
  ENTRY_PEER,
  ENTRY_TAG,
  FIRST_ENTRY,
  MOST_ENTRIES,
  batch,
  setEntry,
} from '../../binding/batch.js';
import { ANY_TAG, NO_HANDLE, PROC_NULL } from '../../binding/constants.js';
import type { TypedArray } from '../../binding/datatypes.js';
import { CANCELLED, SOURCE, TAG, addon, lastStatus } from '../../binding/load.js';
import type { Endpoint } from '../../engine/communicator/endpoint.js';
import { batchWait } from '../../engine/diagnostics/watch.js';
import { observation } from '../../engine/observer.js';
import { Pending } from '../../engine/progress/pending.js';
import { driven } from '../../engine/progress/poller.js';
import { type Activity, current, requireRunning } from '../../engine/state/runtime.js';
import { cancellation } from '../core/request.js';
import { type Status, checkStillAttached, elementsIn, explained } from './status.js';

/** Its result is a Status for a receive, and undefined for a send. */
export class Transfer<T> extends Pending<T> implements Activity {
  declare readonly team: Endpoint | undefined;
  declare readonly call: string;
  declare readonly peer: number;
  declare readonly tag: number;
  /** Undefined for a send, whose array only the addon holds, and only for as long as it must. */
  declare private readonly buffer: TypedArray | undefined;
  declare handle: Handle;

  constructor(
    team: Endpoint | undefined,
    call: string,
    peer: number,
    tag: number,
    buffer: TypedArray | undefined,
  ) {
    super();
    this.team = team;
    this.call = call;
    this.peer = peer;
    this.tag = tag;
    this.buffer = buffer;
    this.handle = NO_HANDLE;
  }

  get activity(): Activity {
    return this;
  }

  get number(): number {
    return 0;
  }

  override get cancellable(): boolean {
    return this.call === 'irecv';
  }

  /** Follows a raw request, or ends if there is none. Once it has ended well, it may follow another. */
  follow(handle: Handle): this {
    if (handle === NO_HANDLE) {
      if (this.buffer === undefined) this.ended = true;
      else this.conclude(0, PROC_NULL, ANY_TAG);
      return this;
    }
    this.handle = handle;
    if (this.buffer !== undefined) observation.observer?.onPost(handle);
    this.ended = false;
    this.firstSeenMs = 0;
    this.enlist(false);
    this.team?.track(this);
    return this;
  }

  poll(): boolean {
    if (this.ended) return true;
    let bytes: number;
    try {
      bytes = addon.test(this.handle);
    } catch (error) {
      this.fail(error);
      return true;
    }
    if (bytes < 0) return false;
    if (lastStatus[CANCELLED]) this.end(cancellation(), true);
    else this.conclude(bytes, lastStatus[SOURCE], lastStatus[TAG]);
    return true;
  }

  override cancel(): void {
    addon.cancel(this.handle);
    this.wait();
  }

  /** Takes its outcome from the entry of the batch that begins at `entry`. */
  collect(entry: number): void {
    if (this.ended) return;
    const bytes = batch[entry + ENTRY_BYTES];
    if (bytes < 0) this.poll();
    else this.conclude(bytes, batch[entry + ENTRY_PEER], batch[entry + ENTRY_TAG]);
  }

  /** Ends it with the outcome of its raw request, which is gone. */
  private conclude(bytes: number, source: number, tag: number): void {
    const { buffer } = this;
    if (buffer === undefined) return this.end(undefined, false);
    observation.observer?.onReceive(this.team as Endpoint, source, tag, bytes, this.handle);
    let count: number;
    try {
      if (buffer.length === 0) checkStillAttached('buffer', buffer);
      count = elementsIn(bytes, buffer);
    } catch (error) {
      return this.end(error, true);
    }
    // A persistent receive mostly gets the same status again, and then makes no garbage.
    const last = this.outcome as Status | undefined;
    const same = last !== undefined && last.count === count && last.source === source && last.tag === tag;
    this.end(same ? last : { source, tag, count }, false);
  }

  protected override block(): void {
    waitForOne(this);
  }

  private fail(error: unknown): void {
    const { buffer } = this;
    try {
      if (buffer) checkStillAttached('buffer', buffer);
      this.end(buffer ? explained(error, buffer) : error, true);
    } catch (detachment) {
      this.end(detachment, true);
    }
  }
}

/** Stands for any `isend` that ended as it began, as short ones do. */
export const SENT = new Transfer<void>(undefined, 'isend', PROC_NULL, 0, undefined).follow(NO_HANDLE);

/** Starts one message, and returns its raw request, or NO_HANDLE if it has ended already. */
export function startEntry(
  direction: Direction,
  team: Endpoint,
  slot: number,
  peer: number,
  tag: number,
): Handle {
  setEntry(0, direction, team.handle, slot, peer, tag);
  batch[COUNT] = 1;
  addon.startBatch();
  return batch[FIRST_ENTRY + ENTRY_HANDLE];
}

function waitForEntries(count: number): void {
  batch[COUNT] = count;
  // Receives that wait in an inbox are among the driven.
  batch[ALONE] = driven.size === 0 ? 1 : 0;
  addon.waitBatch();
}

function waitForOne(transfer: Transfer<unknown>): void {
  batch[FIRST_ENTRY + ENTRY_HANDLE] = transfer.handle;
  waitForEntries(1);
  transfer.collect(FIRST_ENTRY);
}

type Requests = readonly { readonly operation: Pending<unknown> }[];

/** Waits for up to MOST_ENTRIES requests from `first` on, in one call. Returns false unless all are transfers. */
function waitForBatch(requests: Requests, first: number, count: number): boolean {
  let pending = false;
  for (let index = 0; index < count; index++) {
    const { operation } = requests[first + index];
    let handle = NO_HANDLE;
    if (!operation.ended) {
      if (!(operation instanceof Transfer)) return false;
      handle = operation.handle;
      pending = true;
    }
    batch[FIRST_ENTRY + index * ENTRY_LENGTH + ENTRY_HANDLE] = handle;
  }
  if (!pending) return true;
  requireRunning();
  current.call = 'waitAll';
  batchWait.requests = requests;
  batchWait.first = first;
  waitForEntries(count);
  batchWait.requests = undefined;
  for (let index = 0; index < count; index++) {
    const { operation } = requests[first + index];
    if (!operation.ended) (operation as Transfer<unknown>).collect(FIRST_ENTRY + index * ENTRY_LENGTH);
  }
  return true;
}

/** Blocks until all have ended. */
export function waitForAll(requests: Requests): void {
  for (let first = 0; first < requests.length; first += MOST_ENTRIES) {
    const count = Math.min(requests.length - first, MOST_ENTRIES);
    if (waitForBatch(requests, first, count)) continue;
    for (let index = first; index < first + count; index++) requests[index].operation.wait();
  }
}
