/** Receives that find their message by probing: those of values, and those that must not overtake one of them. */
import type { TypedArray } from '../../binding/datatypes.js';
import { addon } from '../../binding/load.js';
import type { Endpoint } from '../communicator/endpoint.js';
import type { Matched, WaitingReceive } from '../progress/inbox.js';
import { type Coroutine, CoroutineRequest, blockOn, completion } from '../progress/coroutine.js';
import type { Request } from '../progress/request.js';
import { type Status, cancellation, checkStillAttached, elementsIn, explained } from './status.js';

/** Receives a message that a probe has taken out of the library's queue. */
export type Receiver<T> = (matched: Matched) => Coroutine<T>;

export function arrayReceiver(buffer: TypedArray): Receiver<Status> {
  return function* ({ handle, source, tag, byteLength }) {
    try {
      yield* completion(addon.imrecv(handle, buffer));
    } catch (error) {
      checkStillAttached('buffer', buffer);
      throw explained(error, buffer);
    }
    checkStillAttached('buffer', buffer);
    return { source, tag, count: elementsIn(byteLength, buffer) };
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

class ProbingRequest<T> extends CoroutineRequest<T> {
  constructor(
    private readonly endpoint: Endpoint,
    call: string,
    private readonly waiting: WaitingReceive,
    receive: Receiver<T>,
    private readonly idles: boolean,
  ) {
    const activity = { team: endpoint, call, number: 0, peer: waiting.source, tag: waiting.tag };
    super(endpoint, activity, matchAndReceive(endpoint, waiting, receive));
    waiting.request = this;
  }

  override get cancellable(): boolean {
    return true;
  }

  override get mayIdle(): boolean {
    return this.idles;
  }

  protected override withdraw(): void {
    if (this.endpoint.inbox.remove(this.waiting)) this.fail(cancellation());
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
): Request<T> {
  return new ProbingRequest(endpoint, call, endpoint.inbox.add(source, tag), receive, mayIdle);
}
