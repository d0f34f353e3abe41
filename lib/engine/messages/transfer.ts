/**
 * Non-blocking sends and receives, from their start to their end. All arguments have been checked, and each
 * array comes with its number in the registry. Halo exchanges live here, so the usual path makes no closure.
 */
import type { Handle } from '../../binding/addon.js';
import { ANY_TAG, NO_HANDLE, PROC_NULL } from '../../binding/constants.js';
import type { TypedArray } from '../../binding/datatypes.js';
import { CANCELLED, SOURCE, TAG, addon, lastStatus } from '../../binding/load.js';
import { Column, Mode, Table, bytesInRow, setRow, table } from '../../binding/message-table.js';
import type { Endpoint } from '../communicator/endpoint.js';
import { observation } from '../observer.js';
import { Pending } from '../progress/pending.js';
import { poller } from '../progress/poller.js';
import { type Activity, current, plainActivity, requireRunning } from '../state/runtime.js';
import { arrayReceiver, startByProbing } from './probed.js';
import { type Status, cancellation, checkStillAttached, elementsIn, explained } from './status.js';

export type SendCall = 'isend' | 'issend';

export const modeOf = (call: SendCall | 'irecv'): Mode =>
  call === 'isend' ? Mode.Send : call === 'irecv' ? Mode.Receive : Mode.SynchronousSend;

/** A message that is in the library's hands. Its result is a Status for a receive, and undefined for a send. */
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
    return this.buffer !== undefined;
  }

  /** Follows the addon's request, or ends if there is none. That of a persistent request does so for each start. */
  follow(handle: Handle): this {
    if (handle === NO_HANDLE) return this.endAtOnce();
    this.handle = handle;
    this.ended = false;
    this.firstSeenMs = 0;
    poller.add(this, false);
    (this.team as Endpoint).track(this);
    if (this.buffer !== undefined) observation.observer?.onPost(handle);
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
    else this.complete(bytes, lastStatus[SOURCE], lastStatus[TAG]);
    return true;
  }

  override cancel(): void {
    addon.cancel(this.handle);
    this.wait();
  }

  /** Takes its outcome from the row in which it was waited for. */
  collect(at: number): void {
    if (table[at + Column.Bytes] < 0) this.poll();
    else this.complete(bytesInRow(at), table[at + Column.Peer], table[at + Column.Tag]);
  }

  protected override block(): void {
    table[Column.Request] = this.handle;
    table[Table.Count] = 1;
    addon.waitRows();
    if (!this.ended) this.collect(0);
  }

  private endAtOnce(): this {
    if (this.buffer === undefined) this.ended = true;
    else this.complete(0, PROC_NULL, ANY_TAG);
    return this;
  }

  private complete(bytes: number, source: number, tag: number): void {
    const { buffer } = this;
    if (buffer === undefined) return this.end(undefined, false);
    observation.observer?.onReceive(this.team as Endpoint, source, tag, bytes, this.handle);
    // The usual message fills its buffer, which then cannot have been detached.
    if ((bytes === 0 || bytes !== buffer.byteLength) && this.failIfUnfit(buffer, bytes)) return;
    // `startAll` promises to make no garbage, so a start that ends as the last one did keeps its status.
    const last = this.outcome as Status | undefined;
    const count = elementsIn(bytes, buffer);
    const same = last !== undefined && last.count === count && last.source === source && last.tag === tag;
    this.end(same ? last : { source, tag, count }, false);
  }

  private failIfUnfit(buffer: TypedArray, bytes: number): boolean {
    try {
      checkStillAttached('buffer', buffer);
      elementsIn(bytes, buffer);
    } catch (error) {
      this.end(error, true);
    }
    return this.failed;
  }

  private fail(error: unknown): void {
    const { buffer } = this;
    if (buffer === undefined) this.end(error, true);
    else if (!this.failIfUnfit(buffer, 0)) this.end(explained(error, buffer), true);
  }
}

/** Stands for any `isend` that ended as it began, as short ones do. It never changes. */
export const SENT = new Transfer<void>(undefined, 'isend', PROC_NULL, 0, undefined).follow(NO_HANDLE);

export function startSend(
  endpoint: Endpoint,
  call: SendCall,
  data: TypedArray,
  id: number,
  dest: number,
  tag: number,
): Pending<void> {
  poller.makeRoom(1);
  setRow(0, modeOf(call), endpoint.handle, id, dest, tag);
  addon.startRow();
  observation.observer?.onSend(endpoint, dest, tag, data.byteLength);
  const handle = table[Column.Request];
  if (handle === NO_HANDLE && call === 'isend') return SENT;
  return new Transfer<void>(endpoint, call, dest, tag, undefined).follow(handle);
}

export function startReceive(
  endpoint: Endpoint,
  buffer: TypedArray,
  id: number,
  source: number,
  tag: number,
): Pending<Status> {
  poller.makeRoom(1);
  if (endpoint.inbox.mustProbe(source, tag))
    return startByProbing(endpoint, 'irecv', source, tag, arrayReceiver(buffer));
  setRow(0, Mode.Receive, endpoint.handle, id, source, tag);
  addon.startRow();
  return new Transfer<Status>(endpoint, 'irecv', source, tag, buffer).follow(table[Column.Request]);
}

/** Starts the messages that the first rows describe. Each row then has the handle for `Transfer.follow`. */
export function startRows(count: number): void {
  table[Table.Count] = count;
  addon.startRows();
}

/** For reports of long waits: puts the transfer that holds up a wait, if one does, in `current`. */
export function noteAwaitedTransfer(): void {
  const handle = table[Table.Awaited] - 1;
  const awaited =
    handle >= 0 && poller.all().find((each) => each instanceof Transfer && each.handle === handle);
  if (awaited) Object.assign(current, plainActivity(awaited.activity));
}

type Requests = readonly { readonly operation: Pending<unknown> }[];

/** Blocks until all have ended. */
export function waitForAll(requests: Requests): void {
  if (requests.length > Table.Rows || !waitTogether(requests)) waitInParts(requests);
}

/** Waits in one call of the addon. Returns false at once unless all that are pending are transfers. */
function waitTogether(requests: Requests): boolean {
  const { length } = requests;
  let pending = false;
  for (let index = 0; index < length; index++) {
    const { operation } = requests[index];
    let handle = NO_HANDLE;
    if (operation.ended === false) {
      if (!(operation instanceof Transfer)) return false;
      handle = operation.handle;
      pending = true;
    }
    table[index * Table.Columns + Column.Request] = handle | 0;
  }
  if (pending === false) return true;
  requireRunning();
  current.call = 'waitAll';
  table[Table.Count] = length;
  addon.waitRows();
  for (let index = 0; index < length; index++) {
    const { operation } = requests[index];
    if (operation.ended === false) (operation as Transfer<unknown>).collect(index * Table.Columns);
  }
  return true;
}

function waitInParts(requests: Requests): void {
  if (requests.length <= Table.Rows) return requests.forEach(({ operation }) => operation.wait());
  for (let first = 0; first < requests.length; first += Table.Rows)
    waitForAll(requests.slice(first, first + Table.Rows));
}
