/** Receives that find their message by probing: those of values, and those that must not overtake one of them. */
import type { TypedArray } from '../../binding/datatypes.js';
import { SOURCE, TAG, addon, lastStatus } from '../../binding/load.js';
import type { Endpoint } from '../communicator/endpoint.js';
import type { Matched, WaitingReceive } from '../progress/inbox.js';
import { type Coroutine, type Pending, PendingOperation, blockOn, completion } from '../progress/pending.js';
import { type Status, cancellation, checkStillAttached, elementsIn, explained } from './status.js';

/** Receives a message that a probe has taken out of the library's queue. */
export type Receiver<T> = (matched: Matched) => Coroutine<T>;

export function arrayReceiver(buffer: TypedArray): Receiver<Status> {
  return function* ({ handle }) {
    let bytes: number;
    try {
      bytes = yield* completion(addon.imrecvArray(handle, buffer));
    } catch (error) {
      checkStillAttached('buffer', buffer);
      throw explained(error, buffer);
    }
    checkStillAttached('buffer', buffer);
    return { source: lastStatus[SOURCE], tag: lastStatus[TAG], count: elementsIn(bytes, buffer) };
  };
}

function* matchAndReceive<T>(
  endpoint: Endpoint,
  waiting: WaitingReceive,
  receive: Receiver<T>,
): Coroutine<T> {
  return yield* receive(yield* endpoint.inbox.match(waiting));
}

/** Blocks until a message comes, and hands that to `receive`. */
export function receiveByProbing<T>(
  endpoint: Endpoint,
  source: number,
  tag: number,
  receive: Receiver<T>,
): T {
  return blockOn(matchAndReceive(endpoint, endpoint.inbox.add(source, tag), receive));
}

export function receiveArrayByProbing(
  endpoint: Endpoint,
  buffer: TypedArray,
  source: number,
  tag: number,
): Status {
  return receiveByProbing(endpoint, source, tag, arrayReceiver(buffer));
}

class ProbingReceive<T> extends PendingOperation<T> {
  constructor(
    private readonly endpoint: Endpoint,
    call: string,
    private readonly waiting: WaitingReceive,
    receive: Receiver<T>,
    private readonly idles: boolean,
  ) {
    const activity = { team: endpoint, call, number: 0, peer: waiting.source, tag: waiting.tag };
    super(activity, matchAndReceive(endpoint, waiting, receive), true);
    waiting.operation = this;
  }

  override get cancellable(): boolean {
    return true;
  }

  override get mayIdle(): boolean {
    return this.idles;
  }

  override cancel(): void {
    if (this.endpoint.inbox.remove(this.waiting)) this.abandon(cancellation());
  }
}

/** `receiveByProbing` without blocking. */
export function startByProbing<T>(
  endpoint: Endpoint,
  call: string,
  source: number,
  tag: number,
  receive: Receiver<T>,
  mayIdle: boolean = false,
): Pending<T> {
  return endpoint.track(
    new ProbingReceive(endpoint, call, endpoint.inbox.add(source, tag), receive, mayIdle),
  );
}
