import type { TypedArray } from '../../binding/datatypes.js';
import { MpiError } from '../../binding/errors.js';
import type { Envelope } from '../../binding/argument-table.js';
import { observation, observed } from '../../engine/observer.js';
import type { Matched } from '../../engine/progress/inbox.js';
import { type Coroutine, CoroutineRequest } from '../../engine/progress/coroutine.js';
import type { Endpoint } from '../../engine/communicator/endpoint.js';
import { checkFixedSize, checkMessageArray } from '../core/arguments.js';
import { requireRunning } from '../../engine/state/runtime.js';
import type { Cloned } from '../../serialization/cloned.js';
import { type Receiver, arrayReceiver } from '../../engine/messages/probed.js';
import { type Status, elementsIn, truncation } from '../../engine/messages/status.js';
import type { Request } from '../../engine/progress/request.js';
import { receiveValue } from '../datatype/value-format.js';
import { type Elements, isView } from '../datatype/views.js';
import { receivingView, startReceivingView } from './strided.js';

const LATER = 'the receive of a probed message';

/**
 * A message that `mprobe` has set aside, so that no other receive can take it (MPI_Message). Receive it
 * once, which still works after its communicator is freed.
 */
export class Message implements Envelope {
  readonly source: number;
  readonly tag: number;
  readonly byteLength: number;
  private readonly endpoint: Endpoint;
  private matched: Matched | undefined;

  /** @internal */
  constructor(endpoint: Endpoint, matched: Matched) {
    this.source = matched.source;
    this.tag = matched.tag;
    this.byteLength = matched.byteLength;
    this.endpoint = endpoint;
    this.matched = matched;
    endpoint.holdHandle();
  }

  /** Receives it into `buffer`. If that is too short, this throws and the message stays (MPI_Mrecv). */
  recv(buffer: Elements): Status {
    if (observation.due) return observed('recv', this.recv.bind(this), buffer);
    if (isView(buffer)) return receivingView(buffer, (array) => this.recv(array));
    this.checkRoom(buffer);
    return this.start('recv', arrayReceiver(buffer)).wait();
  }

  /** `recv` without blocking (MPI_Imrecv). */
  irecv(buffer: Elements): Request<Status> {
    if (observation.due) return observed('irecv', this.irecv.bind(this), buffer);
    if (isView(buffer)) return startReceivingView(buffer, (array) => this.irecv(array));
    this.checkRoom(buffer);
    checkFixedSize('buffer', buffer);
    return this.start(LATER, arrayReceiver(buffer));
  }

  /** Receives it as the value that `sendValue` sent (MPI_Mrecv). */
  recvValue<T = unknown>(): Cloned<T> {
    if (observation.due) return observed('recvValue', () => this.recvValue<T>());
    return this.start('recv', receiveValue).wait() as Cloned<T>;
  }

  /** `recvValue` without blocking (MPI_Imrecv). */
  irecvValue<T = unknown>(): Request<Cloned<T>> {
    if (observation.due) return observed('irecvValue', () => this.irecvValue<T>());
    return this.start(LATER, receiveValue) as Request<Cloned<T>>;
  }

  private checkRoom(buffer: TypedArray): void {
    checkMessageArray('buffer', buffer);
    if (buffer.byteLength < this.byteLength) throw truncation(buffer);
    elementsIn(this.byteLength, buffer);
  }

  private start<T>(call: string, receive: Receiver<T>): Request<T> {
    requireRunning();
    const { endpoint, matched, source: peer, tag } = this;
    if (!matched) throw new MpiError('MPI_ERR_REQUEST', 'this message has been received; probe for the next');
    this.matched = undefined;
    const activity = { team: endpoint, call, number: 0, peer, tag };
    const request = new CoroutineRequest(endpoint, activity, receive(matched, endpoint));
    endpoint.releaseHandle();
    return request;
  }
}

/** @internal Leaves the message to the program. */
// eslint-disable-next-line require-yield -- there is nothing more to wait for
export function* asMessage(matched: Matched, endpoint: Endpoint): Coroutine<Message> {
  return new Message(endpoint, matched);
}
