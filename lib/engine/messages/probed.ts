/** Receives that find their message by probing: those of values, and those that must not overtake one of them. */
import type { TypedArray } from '../../binding/datatypes.js';
import { addon } from '../../binding/load.js';
import type { Endpoint } from '../communicator/endpoint.js';
import type { Matched, WaitingReceive } from '../progress/inbox.js';
import { type Coroutine, CoroutineRequest, blockOn, completion } from '../progress/coroutine.js';
import { type Status, cancellation, elementsInRow, explained } from './status.js';

/** Receives a message that a probe has taken out of the library's queue. */
export type Receiver<T> = (matched: Matched, endpoint: Endpoint) => Coroutine<T>;

// These generators are no closures, since V8 gives each of those a prototype and a hidden class of its own.

function* receiveArray(buffer: TypedArray, { handle, source, tag }: Matched): Coroutine<Status> {
  try {
    yield* completion(addon.imrecv(handle, buffer));
  } catch (error) {
    throw explained(error, buffer);
  }
  return { source, tag, count: elementsInRow(0, buffer) };
}

export const arrayReceiver = (buffer: TypedArray): Receiver<Status> => receiveArray.bind(null, buffer);

function* matchAndReceive<T>(
  endpoint: Endpoint,
  waiting: WaitingReceive,
  receive: Receiver<T>,
): Coroutine<T> {
  return yield* receive(yield* endpoint.inbox.match(waiting), endpoint);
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

/** `receiveByProbing` without blocking. */
export class ProbingRequest<T> extends CoroutineRequest<T> {
  private readonly waiting: WaitingReceive;

  constructor(
    private readonly endpoint: Endpoint,
    call: string,
    source: number,
    tag: number,
    receive: Receiver<T>,
  ) {
    const waiting = endpoint.inbox.add(source, tag);
    const activity = { team: endpoint, call, number: 0, peer: source, tag };
    super(endpoint, activity, matchAndReceive(endpoint, waiting, receive));
    (this.waiting = waiting).request = this;
  }

  override get cancellable(): boolean {
    return true;
  }

  override get mayIdle(): boolean {
    return this.activity.call === 'nextMessage';
  }

  protected override withdraw(): void {
    if (this.endpoint.inbox.remove(this.waiting)) this.fail(cancellation());
  }
}
