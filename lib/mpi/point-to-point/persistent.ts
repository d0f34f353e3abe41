/** Sends and receives that are tied to their array and peer, and `startAll`. */
import type { Handle } from '../../binding/addon.js';
import type { TypedArray } from '../../binding/datatypes.js';
import { MpiError } from '../../binding/errors.js';
import { addon } from '../../binding/load.js';
import { Column, Mode, Table, setRow, table } from '../../binding/argument-table.js';
import type { Endpoint } from '../../engine/communicator/endpoint.js';
import { MessageRequest, startReceive, startSend } from '../../engine/messages/nonblocking.js';
import type { Status } from '../../engine/messages/status.js';
import { observation, observed } from '../../engine/observer.js';
import { poller } from '../../engine/progress/poller.js';
import type { Request } from '../../engine/progress/request.js';
import { requireRunning } from '../../engine/state/runtime.js';
import { checkFixedSize, checkMessageArray } from '../core/arguments.js';
import { Startable } from '../core/startable.js';
import type { Selection } from '../datatype/selection.js';
import { type Elements, isView, toFill, toRead } from '../datatype/views.js';
import { type TagOptions, receiveTagOf, sendTagOf } from './envelope.js';

function release([endpoint, bound]: [Endpoint, Handle]): void {
  addon.freeMessage(bound);
  endpoint.releaseHandle();
}

const collected = new FinalizationRegistry(release);

function spreadAtEnd(request: Request<Status>, selection: Selection, array: TypedArray): void {
  request.onResult(({ count }) => selection.spread('buffer', array, count));
}

/**
 * A send or receive that is tied to its array and peer, from `sendInit`, `ssendInit` or `recvInit`.
 * It still works after its communicator is freed.
 */
export class PersistentRequest<T> extends Startable<T> implements Disposable {
  /** What the library works on. Undefined once this is freed. */
  private array: TypedArray | undefined;
  /** That of a view, whose elements go through `array`. */
  private selection: Selection | undefined = undefined;
  private readonly tag: number;
  private readonly bound: Handle;
  private latest: Request<T> | undefined = undefined;
  /** The request that `startAll` uses again and again. */
  private repeated: MessageRequest<T> | undefined = undefined;
  /** @internal What `startAll` last returned for a list that began with this one. */
  startedList: Request<unknown>[] | undefined = undefined;

  /** @internal */
  constructor(
    private readonly endpoint: Endpoint,
    private readonly mode: Mode,
    elements: Elements,
    private readonly peer: number,
    options: TagOptions,
  ) {
    super();
    this.tag = (mode === Mode.Receive ? receiveTagOf : sendTagOf)(endpoint, peer, options);
    const name = this.arrayName;
    if (isView(elements)) this.selection = (mode === Mode.Receive ? toFill : toRead)(name, elements);
    const array = (this.array = this.selection?.room() ?? (elements as TypedArray));
    checkMessageArray(name, array);
    checkFixedSize(name, this.selection?.data ?? array);
    setRow(0, mode, endpoint.handle, peer, this.tag);
    this.bound = addon.bindMessage(array);
    endpoint.holdHandle();
    collected.register(this, [endpoint, this.bound], this);
  }

  /** Starts it once more. The request from the start before must have been waited for (MPI_Start). */
  start(): Request<T> {
    if (observation.due) return observed('start', this.start.bind(this));
    this.checkStartable();
    const { endpoint, mode, peer, tag } = this;
    const array = this.array as TypedArray;
    if (mode === Mode.Receive) return this.started(startReceive(endpoint, peer, tag, array) as Request<T>);
    this.selection?.pack(array);
    return this.started(startSend(endpoint, mode, peer, tag, array) as Request<T>);
  }

  /** Lets go of the array. A start that is pending goes on (MPI_Request_free). */
  free(): void {
    if (observation.due) return observed('free', this.free.bind(this));
    if (!this.array) return;
    this.array = this.selection = this.latest = this.repeated = this.startedList = undefined;
    collected.unregister(this);
    release([this.endpoint, this.bound]);
  }

  [Symbol.dispose](): void {
    this.free();
  }

  /** @internal */
  checkStartable(): void {
    const { array, latest } = this;
    if (array === undefined || (latest !== undefined && latest.taken === false)) throw this.refusal();
    requireRunning();
    if (this.selection !== undefined || array.length === 0) this.checkIntact(array);
  }

  /** @internal Puts it in a row of the argument table. Returns false if only `start` can start it. */
  fillRow(at: number): boolean {
    const { endpoint, peer, tag } = this;
    if (this.mode !== Mode.Receive) {
      this.selection?.pack(this.array);
      observation.observer?.onSend(endpoint, peer, tag, (this.array as TypedArray).byteLength);
    } else if (endpoint.inbox.mustProbe(peer, tag)) return false;
    table[at + Column.Handle] = this.bound | 0;
    return true;
  }

  /** @internal Takes over the message that has been started from that row. */
  followRow(at: number): Request<T> {
    let request = this.repeated;
    // The outcome of one that was awaited or has failed must last.
    if (request === undefined || request.promise !== undefined || request.failed === true)
      request = this.newRepeated();
    request.taken = false;
    return this.started(request.follow(table[at + Column.Handle]));
  }

  private newRepeated(): MessageRequest<T> {
    const { endpoint, mode, peer, tag, array } = this;
    this.repeated = new MessageRequest<T>(
      endpoint,
      mode,
      peer,
      tag,
      mode === Mode.Receive ? array : undefined,
    );
    this.repeated.results = [];
    return this.repeated;
  }

  private started(request: Request<T>): Request<T> {
    const { selection } = this;
    if (selection !== undefined && this.mode === Mode.Receive)
      spreadAtEnd(request as Request<Status>, selection, this.array as TypedArray);
    return (this.latest = request);
  }

  private checkIntact(array: TypedArray): void {
    this.selection?.checkIntact(this.arrayName);
    if (array.length === 0) checkMessageArray(this.arrayName, array);
  }

  private refusal(): MpiError {
    const problem = this.array
      ? 'is still active; wait for it before starting it again'
      : 'has been freed; make a new one';
    return new MpiError('MPI_ERR_REQUEST', `this request ${problem}`);
  }

  private get arrayName(): string {
    return this.mode === Mode.Receive ? 'buffer' : 'data';
  }
}

type Startables = readonly Startable<unknown>[];

/** Starts as many as it can from `first` on in one call of the addon, and returns how many. */
function startTogether(requests: Startables, first: number): number {
  const most = Math.min(Table.Rows, requests.length - first);
  let count = 0;
  for (; count < most; count++) {
    const request = requests[first + count];
    if (!(request instanceof PersistentRequest && request.fillRow(count * Table.Columns))) break;
  }
  table[Table.Count] = count;
  if (count > 0) addon.startAll();
  return count;
}

/**
 * Starts them in order, and returns their requests (MPI_Startall). So that a loop makes no garbage, a send
 * or receive gives the same request each time, which then stands for the latest start.
 */
export function startAll<const P extends readonly Startable<unknown>[]>(
  requests: P,
): { -readonly [K in keyof P]: ReturnType<P[K]['start']> };
export function startAll(requests: Startables): Request<unknown>[] {
  if (observation.due) return observed('startAll', startAll, requests);
  Startable.checkAll(requests);
  const { length } = requests;
  poller.makeRoom(length);
  const keeper = requests[0] instanceof PersistentRequest ? requests[0] : undefined;
  const before = keeper?.startedList;
  let list = before !== undefined && before.length === length ? before : new Array<Request<unknown>>(length);
  for (let index = 0, row = 0, rows = 0; index < length; index++) {
    if (row === rows) {
      rows = startTogether(requests, index);
      row = 0;
    }
    const request =
      rows === 0
        ? requests[index].start()
        : (requests[index] as PersistentRequest<unknown>).followRow(row++ * Table.Columns);
    if (list[index] === request) continue;
    // The caller may still hold the list from before.
    if (list === before) list = list.slice();
    list[index] = request;
  }
  if (keeper !== undefined && list !== before) keeper.startedList = list;
  return list;
}
