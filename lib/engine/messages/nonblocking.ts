/**
 * Non-blocking sends and receives, from their start to their end. All arguments have been checked. Halo exchanges
 * live here, so the usual path is short enough for V8 to inline, and makes no closure.
 */
import type { Handle } from '../../binding/addon.js';
import { ANY_TAG, NO_HANDLE, PROC_NULL } from '../../binding/constants.js';
import { type TypedArray, checkFixedSize } from '../../binding/datatypes.js';
import { addon } from '../../binding/load.js';
import { Column, Mode, Outcome, Table, bytesInRow, table } from '../../binding/argument-table.js';
import { startMessage } from '../../binding/messages.js';
import type { Endpoint } from '../communicator/endpoint.js';
import { observation } from '../observer.js';
import { poller } from '../progress/poller.js';
import { Request } from '../progress/request.js';
import { type Activity, current, requireRunning } from '../state/runtime.js';
import { ProbingRequest, arrayReceiver } from './probed.js';
import { type Status, cancellation, elementsInRow, explained } from './status.js';

/** By mode. */
const CALLS = ['isend', 'issend', 'irecv'];

/** A message that is in the library's hands. Its result is a Status for a receive, and undefined for a send. */
export class MessageRequest<T> extends Request<T> {
  declare private readonly endpoint: Endpoint;
  declare private readonly mode: Mode;
  declare private readonly peer: number;
  declare private readonly tag: number;
  /** Undefined for a send, whose array only the addon holds, and only for as long as it must. */
  declare private readonly buffer: TypedArray | undefined;
  declare handle: Handle;
  /** Only where `startAll` uses it again: what `waitAll` last returned for a list that began with it. */
  declare results: unknown[] | undefined;

  constructor(endpoint: Endpoint, mode: Mode, peer: number, tag: number, buffer: TypedArray | undefined) {
    super();
    this.endpoint = endpoint;
    this.mode = mode;
    this.peer = peer;
    this.tag = tag;
    this.buffer = buffer;
    this.handle = NO_HANDLE;
    this.results = undefined;
  }

  get activity(): Activity {
    return { team: this.endpoint, call: CALLS[this.mode], number: 0, peer: this.peer, tag: this.tag };
  }

  override get cancellable(): boolean {
    return this.buffer !== undefined;
  }

  /** Follows the addon's request, or ends if there is none. That of a persistent request does so for each start. */
  follow(handle: Handle): this {
    if (handle === NO_HANDLE) return this.endAtOnce();
    this.handle = handle;
    this.ended = false;
    poller.addMessage(handle, this);
    this.endpoint.requestBegan();
    if (this.buffer !== undefined) observation.observer?.onPost(handle);
    return this;
  }

  poll(): boolean {
    if (this.ended) return true;
    try {
      if (!addon.test(this.handle)) return false;
    } catch (error) {
      this.fail(this.buffer === undefined ? error : explained(error, this.buffer));
      return true;
    }
    if (table[Column.Outcome] === Outcome.Cancelled) this.fail(cancellation());
    else this.complete(0);
    return true;
  }

  /** Takes its outcome from the row in which it was waited for. */
  collect(at: number): void {
    if (table[at + Column.Outcome] === Outcome.Unknown) this.poll();
    else this.complete(at);
  }

  protected override withdraw(): void {
    addon.cancel(this.handle);
    this.waitForEnd();
  }

  protected release(): void {
    poller.removeMessage(this.handle);
    this.endpoint.requestEnded();
  }

  protected block(): void {
    table[Column.Handle] = this.handle;
    table[Table.Count] = 1;
    addon.waitAll();
    if (!this.ended) this.collect(0);
  }

  private endAtOnce(): this {
    if (this.buffer !== undefined) this.outcome = this.statusOf(PROC_NULL, ANY_TAG, 0);
    this.ended = true;
    return this;
  }

  private complete(at: number): void {
    const { buffer } = this;
    if (buffer === undefined) return this.end(undefined);
    const source = table[at + Column.Peer];
    const tag = table[at + Column.Tag];
    observation.observer?.onReceive(this.endpoint, source, tag, bytesInRow(at), this.handle);
    try {
      this.end(this.statusOf(source, tag, elementsInRow(at, buffer)));
    } catch (error) {
      this.fail(error);
    }
  }

  /** `startAll` promises to make no garbage, so a start that ends as the last one did keeps its status. */
  private statusOf(source: number, tag: number, count: number): Status {
    const last = this.outcome as Status | undefined;
    const same = last !== undefined && last.count === count && last.source === source && last.tag === tag;
    return same ? last : { source, tag, count };
  }
}

export function startSend(
  endpoint: Endpoint,
  mode: Mode,
  dest: number,
  tag: number,
  data: TypedArray,
): Request<void> {
  poller.makeRoom(1);
  const handle = startMessage(mode, endpoint.handle, dest, tag, data);
  observation.observer?.onSend(endpoint, dest, tag, data.byteLength);
  return new MessageRequest<void>(endpoint, mode, dest, tag, undefined).follow(handle);
}

export function startReceive(
  endpoint: Endpoint,
  source: number,
  tag: number,
  buffer: TypedArray,
): Request<Status> {
  poller.makeRoom(1);
  if (endpoint.inbox.mustProbe(source, tag)) return startByProbing(endpoint, source, tag, buffer);
  const handle = startMessage(Mode.Receive, endpoint.handle, source, tag, buffer);
  return new MessageRequest<Status>(endpoint, Mode.Receive, source, tag, buffer).follow(handle);
}

function startByProbing(
  endpoint: Endpoint,
  source: number,
  tag: number,
  buffer: TypedArray,
): Request<Status> {
  checkFixedSize('buffer', buffer);
  return new ProbingRequest(endpoint, 'irecv', source, tag, arrayReceiver(buffer));
}

/** For reports of long waits: puts the message that holds up a wait, if one does, in `current`. */
export function noteAwaitedMessage(): void {
  const awaited = poller.messages[table[Table.Awaited] - 1];
  if (awaited) Object.assign(current, awaited.activity);
}

/** Blocks until all have ended, in one call of the addon. Returns false at once unless all are messages, and fit the table. */
export function waitForMessages(
  requests: readonly unknown[],
): requests is readonly MessageRequest<unknown>[] {
  const { length } = requests;
  if (length > Table.Rows) return false;
  let pending = false;
  for (let index = 0; index < length; index++) {
    const request = requests[index];
    if (!(request instanceof MessageRequest)) return false;
    pending ||= request.ended === false;
    table[index * Table.Columns + Column.Handle] = request.ended === false ? request.handle | 0 : NO_HANDLE;
  }
  if (pending === false) return true;
  requireRunning();
  current.call = 'waitAll';
  table[Table.Count] = length;
  addon.waitAll();
  for (let index = 0; index < length; index++) {
    const request = requests[index] as MessageRequest<unknown>;
    if (request.ended === false) request.collect(index * Table.Columns);
  }
  return true;
}
