/** Sends and receives that are tied to their array and peer. */
import type { Handle } from '../../binding/addon.js';
import { type Direction, RECEIVE, setEntry } from '../../binding/batch.js';
import type { TypedArray } from '../../binding/datatypes.js';
import { MpiError } from '../../binding/errors.js';
import type { Endpoint } from '../../engine/communicator/endpoint.js';
import { observation, observed } from '../../engine/observer.js';
import { requireRunning } from '../../engine/state/runtime.js';
import { checkFixedSize, checkMessageArray } from '../core/arguments.js';
import { Request } from '../core/request.js';
import { Startable } from '../core/startable.js';
import type { Selection } from '../datatype/selection.js';
import { type Elements, isView, toFill, toRead } from '../datatype/views.js';
import { type Slot, keep } from './array-slots.js';
import { type TagOptions, receiveTagOf, sendTagOf } from './envelope.js';
import { type SendCall, directionOf, startReceive, startSend } from './non-blocking.js';
import type { Status } from './status.js';
import { Transfer } from './transfer.js';

type Call = SendCall | 'irecv';

const collected = new FinalizationRegistry<Endpoint>((team) => team.releaseHandle());

function spreadAtEnd({ operation }: Request<Status>, selection: Selection, array: TypedArray): void {
  operation.onResult(({ count }) => selection.spread('buffer', array, count));
}

/**
 * A send or receive that is tied to its array and peer, from `sendInit`, `ssendInit` or `recvInit`.
 * It still works after its communicator is freed.
 */
export class PersistentRequest<T> extends Startable<T> implements Disposable {
  private readonly direction: Direction;
  /** What the library works on. Undefined once this is freed. */
  private array: TypedArray | undefined;
  /** That of a view, whose elements go through `array`. */
  private selection: Selection | undefined = undefined;
  private slot: Slot;
  private latest: Request<T> | undefined = undefined;
  /** The request that `startAll` uses again and again. */
  private repeated: Request<T> | undefined = undefined;
  /** @internal What `startAll` last returned for a list that began with this one. */
  startedList: Request<unknown>[] | undefined = undefined;

  /** @internal */
  constructor(
    private readonly team: Endpoint,
    private readonly call: Call,
    elements: Elements,
    private readonly peer: number,
    private readonly tag: number,
  ) {
    super();
    const name = this.arrayName;
    if (isView(elements)) this.selection = call === 'irecv' ? toFill(name, elements) : toRead(name, elements);
    const array = (this.array = this.selection?.room() ?? (elements as TypedArray));
    checkMessageArray(name, array);
    checkFixedSize(name, this.selection?.data ?? array);
    team.requireUsable();
    this.direction = call === 'irecv' ? RECEIVE : directionOf(call);
    this.slot = keep(array);
    team.holdHandle();
    collected.register(this, team, this);
  }

  /** Starts it once more. The request from the start before must have been waited for (MPI_Start). */
  start(): Request<T> {
    if (observation.due) return observed('start', this.start.bind(this));
    this.checkStartable();
    const { team, call, peer, tag } = this;
    const array = this.array as TypedArray;
    if (call !== 'irecv') this.selection?.pack(array);
    const request =
      call === 'irecv' ? startReceive(team, array, peer, tag) : startSend(team, call, array, peer, tag);
    return this.started(request as Request<T>);
  }

  /** Lets go of the array. A start that is pending goes on (MPI_Request_free). */
  free(): void {
    if (observation.due) return observed('free', this.free.bind(this));
    if (!this.array) return;
    this.array = this.selection = this.latest = this.repeated = this.startedList = undefined;
    collected.unregister(this);
    this.team.releaseHandle();
  }

  [Symbol.dispose](): void {
    this.free();
  }

  /** @internal */
  checkStartable(): void {
    const { array, latest } = this;
    if (array === undefined)
      throw new MpiError('MPI_ERR_REQUEST', 'this request has been freed; make a new one');
    if (latest !== undefined && latest.active) {
      throw new MpiError(
        'MPI_ERR_REQUEST',
        'this request is still active; wait for it before starting it again',
      );
    }
    requireRunning();
    this.selection?.checkIntact(this.arrayName);
    if (array.length === 0) checkMessageArray(this.arrayName, array);
  }

  /** @internal Describes it in an entry of the batch. Returns false if it cannot join that batch. */
  joinBatch(index: number): boolean {
    const { team, direction, peer, tag } = this;
    const array = this.array as TypedArray;
    if (direction === RECEIVE && team.inbox.contested(peer, tag)) return false;
    if (this.slot.length !== array.length) {
      // It could take the slot of an earlier entry.
      if (index > 0) return false;
      this.slot = keep(array);
    }
    if (direction !== RECEIVE) this.selection?.pack(array);
    setEntry(index, direction, team.handle, this.slot.index, peer, tag);
    return true;
  }

  /** @internal Takes over the raw request that `startBatch` has made. */
  startedAs(handle: Handle): Request<T> {
    if (this.direction !== RECEIVE)
      observation.observer?.onSend(this.team, this.peer, this.tag, (this.array as TypedArray).byteLength);
    let request = this.repeated;
    if (request === undefined || !request.reuse()) {
      const { team, call, peer, tag, array } = this;
      const transfer = new Transfer<T>(team, call, peer, tag, call === 'irecv' ? array : undefined);
      request = this.repeated = new Request(transfer);
    }
    (request.operation as Transfer<T>).follow(handle);
    return this.started(request);
  }

  private started(request: Request<T>): Request<T> {
    const { selection } = this;
    if (selection !== undefined && this.direction === RECEIVE) {
      spreadAtEnd(request as Request<Status>, selection, this.array as TypedArray);
    }
    return (this.latest = request);
  }

  private get arrayName(): string {
    return this.call === 'irecv' ? 'buffer' : 'data';
  }
}

export function sendInit(
  team: Endpoint,
  data: Elements,
  dest: number,
  options: TagOptions,
): PersistentRequest<void> {
  if (observation.due) return observed('sendInit', sendInit, team, data, dest, options);
  return new PersistentRequest(team, 'isend', data, dest, sendTagOf(team, dest, options));
}

export function ssendInit(
  team: Endpoint,
  data: Elements,
  dest: number,
  options: TagOptions,
): PersistentRequest<void> {
  if (observation.due) return observed('ssendInit', ssendInit, team, data, dest, options);
  return new PersistentRequest(team, 'issend', data, dest, sendTagOf(team, dest, options));
}

export function recvInit(
  team: Endpoint,
  buffer: Elements,
  source: number,
  options: TagOptions,
): PersistentRequest<Status> {
  if (observation.due) return observed('recvInit', recvInit, team, buffer, source, options);
  return new PersistentRequest(team, 'irecv', buffer, source, receiveTagOf(team, source, options));
}
