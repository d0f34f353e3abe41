/**
 * The calls between two ranks: each checks its arguments, and hands them to engine/messages. A view's call is bound,
 * and not put in a closure, which would make a method allocate even for a plain array.
 */
import type { Endpoint } from '../../engine/communicator/endpoint.js';
import { ANY_SOURCE } from '../../binding/constants.js';
import { type Envelope, Mode } from '../../binding/argument-table.js';
import { addon } from '../../binding/load.js';
import { receive, send, sendReceive } from '../../engine/messages/blocking.js';
import { startReceive, startSend } from '../../engine/messages/nonblocking.js';
import { ProbingRequest, receiveByProbing } from '../../engine/messages/probed.js';
import { observation, observed } from '../../engine/observer.js';
import type { Cloned } from '../../serialization/cloned.js';
import { NO_OPTIONS, describeValue } from '../core/arguments.js';
import { type Request, betweenTests } from '../../engine/progress/request.js';
import type { Elements } from '../datatype/views.js';
import { type SendrecvOptions, type TagOptions, receiveTagOf, sendTagOf, tagsOf } from './envelope.js';
import { Message, asMessage } from './message.js';
import { PersistentRequest } from './persistent.js';
import type { Status } from '../../engine/messages/status.js';
import {
  isArray,
  receivingView,
  sendingView,
  startReceivingView,
  startSendingView,
  withViews,
} from './strided.js';
import {
  RECV_VALUE_OPTIONS,
  type Received,
  type RecvValueOptions,
  SENDRECV_VALUE_OPTIONS,
  type SendrecvValueOptions,
  encodeFor,
  sendReceiveValue,
  valueReceiver,
} from './values.js';

/** What a `Comm` and an `InterComm` share. On an `InterComm`, `dest` and `source` are ranks of the remote group. */
export abstract class BaseComm {
  /** This process's rank (MPI_Comm_rank). */
  readonly rank: number;
  /** The number of ranks in this process's group (MPI_Comm_size). */
  readonly size: number;
  /** @internal */
  readonly endpoint: Endpoint;
  private ownName = '';

  /** @internal */
  constructor(endpoint: Endpoint) {
    this.endpoint = endpoint;
    this.rank = endpoint.rank;
    this.size = endpoint.size;
  }

  /** A label on this rank alone, which copies do not inherit (MPI_Comm_get_name and MPI_Comm_set_name). */
  get name(): string {
    return this.ownName;
  }

  set name(name: string) {
    if (typeof name !== 'string') throw new TypeError(`name must be a string, but is ${describeValue(name)}`);
    this.ownName = name;
  }

  /** Sends `data`, and returns when the array may be changed again (MPI_Send). */
  send(data: Elements, dest: number, options: TagOptions = NO_OPTIONS): void {
    if (observation.due) return observed('send', this.send.bind(this), data, dest, options);
    this.sendElements(Mode.Send, data, dest, options);
  }

  /** Sends `data`, and returns only once `dest` has begun to receive it (MPI_Ssend). */
  ssend(data: Elements, dest: number, options: TagOptions = NO_OPTIONS): void {
    if (observation.due) return observed('ssend', this.ssend.bind(this), data, dest, options);
    this.sendElements(Mode.SynchronousSend, data, dest, options);
  }

  /**
   * Receives a message into `buffer`, which may be longer than the message (MPI_Recv). If it is shorter,
   * the message is lost and the call throws MPI_ERR_TRUNCATE.
   */
  recv(buffer: Elements, source: number = ANY_SOURCE, options: TagOptions = NO_OPTIONS): Status {
    if (observation.due) return observed('recv', this.recv.bind(this), buffer, source, options);
    const { endpoint } = this;
    const tag = receiveTagOf(endpoint, source, options);
    endpoint.beginMessage('recv', source, tag);
    if (isArray('buffer', buffer)) return receive(endpoint, source, tag, buffer);
    return receivingView(buffer, receive.bind(null, endpoint, source, tag));
  }

  /**
   * Sends and receives at once, so that a ring of such calls cannot deadlock (MPI_Sendrecv). `buffer` may
   * be `data` itself (MPI_Sendrecv_replace).
   */
  sendrecv(
    data: Elements,
    dest: number,
    buffer: Elements,
    source: number = ANY_SOURCE,
    options: SendrecvOptions = NO_OPTIONS,
  ): Status {
    if (observation.due)
      return observed('sendrecv', this.sendrecv.bind(this), data, dest, buffer, source, options);
    const { endpoint } = this;
    const { sendTag, recvTag } = tagsOf(endpoint, dest, source, options);
    endpoint.beginMessage('sendrecv', source, recvTag);
    if (isArray('data', data) && isArray('buffer', buffer))
      return sendReceive(endpoint, dest, sendTag, source, recvTag, data, buffer);
    return withViews(data, buffer, sendReceive.bind(null, endpoint, dest, sendTag, source, recvTag));
  }

  /** `send` without blocking (MPI_Isend). Do not change `data` until the request ends. */
  isend(data: Elements, dest: number, options: TagOptions = NO_OPTIONS): Request<void> {
    if (observation.due) return observed('isend', this.isend.bind(this), data, dest, options);
    return this.startSendElements(Mode.Send, data, dest, options);
  }

  /** `ssend` without blocking (MPI_Issend). */
  issend(data: Elements, dest: number, options: TagOptions = NO_OPTIONS): Request<void> {
    if (observation.due) return observed('issend', this.issend.bind(this), data, dest, options);
    return this.startSendElements(Mode.SynchronousSend, data, dest, options);
  }

  /** `recv` without blocking (MPI_Irecv). Leave `buffer` alone until the request ends. */
  irecv(buffer: Elements, source: number = ANY_SOURCE, options: TagOptions = NO_OPTIONS): Request<Status> {
    if (observation.due) return observed('irecv', this.irecv.bind(this), buffer, source, options);
    const { endpoint } = this;
    const tag = receiveTagOf(endpoint, source, options);
    if (isArray('buffer', buffer)) return startReceive(endpoint, source, tag, buffer);
    return startReceivingView(buffer, startReceive.bind(null, endpoint, source, tag));
  }

  /** Binds an `isend`, to start it often (MPI_Send_init). */
  sendInit(data: Elements, dest: number, options: TagOptions = NO_OPTIONS): PersistentRequest<void> {
    return observed('sendInit', () => new PersistentRequest(this.endpoint, Mode.Send, data, dest, options));
  }

  /** Binds an `issend`, to start it often (MPI_Ssend_init). */
  ssendInit(data: Elements, dest: number, options: TagOptions = NO_OPTIONS): PersistentRequest<void> {
    return observed(
      'ssendInit',
      () => new PersistentRequest(this.endpoint, Mode.SynchronousSend, data, dest, options),
    );
  }

  /** Binds an `irecv`, to start it often (MPI_Recv_init). */
  recvInit(
    buffer: Elements,
    source: number = ANY_SOURCE,
    options: TagOptions = NO_OPTIONS,
  ): PersistentRequest<Status> {
    return observed(
      'recvInit',
      () => new PersistentRequest(this.endpoint, Mode.Receive, buffer, source, options),
    );
  }

  /** Waits for a message, and describes it without receiving it (MPI_Probe). */
  probe(source: number = ANY_SOURCE, options: TagOptions = NO_OPTIONS): Envelope {
    if (observation.due) return observed('probe', this.probe.bind(this), source, options);
    const { endpoint } = this;
    const tag = receiveTagOf(endpoint, source, options);
    endpoint.beginMessage('probe', source, tag);
    let envelope: Envelope | undefined;
    addon.waitUntil(() => (envelope = endpoint.inbox.peek(source, tag)) !== undefined);
    return envelope as Envelope;
  }

  /** Describes a message that has arrived, or returns undefined (MPI_Iprobe). */
  iprobe(source: number = ANY_SOURCE, options: TagOptions = NO_OPTIONS): Envelope | undefined {
    if (observation.due) return observed('iprobe', this.iprobe.bind(this), source, options);
    const envelope = this.endpoint.inbox.peek(source, receiveTagOf(this.endpoint, source, options));
    if (!envelope) betweenTests();
    return envelope;
  }

  /** Waits for a message, and sets it aside for the caller alone (MPI_Mprobe). */
  mprobe(source: number = ANY_SOURCE, options: TagOptions = NO_OPTIONS): Message {
    if (observation.due) return observed('mprobe', this.mprobe.bind(this), source, options);
    const { endpoint } = this;
    const tag = receiveTagOf(endpoint, source, options);
    endpoint.beginMessage('mprobe', source, tag);
    return receiveByProbing(endpoint, source, tag, asMessage);
  }

  /** Sets aside a message that has arrived, or returns undefined (MPI_Improbe). */
  improbe(source: number = ANY_SOURCE, options: TagOptions = NO_OPTIONS): Message | undefined {
    if (observation.due) return observed('improbe', this.improbe.bind(this), source, options);
    const matched = this.endpoint.inbox.take(source, receiveTagOf(this.endpoint, source, options));
    if (!matched) betweenTests();
    return matched && new Message(this.endpoint, matched);
  }

  /**
   * `mprobe` as a request, for a rank that waits for work. It may stay pending for days: NAPMPI_WARN and
   * NAPMPI_TIMEOUT do not apply while it is awaited. `cancel()` withdraws it.
   */
  nextMessage(source: number = ANY_SOURCE, options: TagOptions = NO_OPTIONS): Request<Message> {
    if (observation.due) return observed('nextMessage', this.nextMessage.bind(this), source, options);
    const tag = receiveTagOf(this.endpoint, source, options);
    return new ProbingRequest(this.endpoint, 'nextMessage', source, tag, asMessage);
  }

  /**
   * Sends a structured clone of `value` (MPI_Send). If there can be none, this throws a TypeError, and
   * the receive that would have got it throws NAPMPI_ERR_VALUE.
   */
  sendValue(value: unknown, dest: number, options: TagOptions = NO_OPTIONS): void {
    observed('sendValue', () => this.sendEncoded('sendValue', Mode.Send, value, dest, options));
  }

  /** `sendValue` without blocking (MPI_Isend). The clone is made at once, so `value` may change afterwards. */
  isendValue(value: unknown, dest: number, options: TagOptions = NO_OPTIONS): Request<void> {
    return observed('isendValue', () => this.startSendEncoded(Mode.Send, value, dest, options));
  }

  /** `sendValue` that returns only once `dest` has begun to receive it (MPI_Ssend). */
  ssendValue(value: unknown, dest: number, options: TagOptions = NO_OPTIONS): void {
    observed('ssendValue', () => this.sendEncoded('ssendValue', Mode.SynchronousSend, value, dest, options));
  }

  /** `ssendValue` without blocking (MPI_Issend). */
  issendValue(value: unknown, dest: number, options: TagOptions = NO_OPTIONS): Request<void> {
    return observed('issendValue', () => this.startSendEncoded(Mode.SynchronousSend, value, dest, options));
  }

  /** Sends a value and receives one at once, so that a ring of such calls cannot deadlock (MPI_Sendrecv). */
  sendrecvValue<T = unknown>(
    value: unknown,
    dest: number,
    source?: number,
    options?: SendrecvValueOptions & { withStatus?: false },
  ): Cloned<T>;
  /** The same, with the sender and tag. */
  sendrecvValue<T = unknown>(
    value: unknown,
    dest: number,
    source: number,
    options: SendrecvValueOptions & { withStatus: true },
  ): Received<Cloned<T>>;
  sendrecvValue(
    value: unknown,
    dest: number,
    source: number = ANY_SOURCE,
    options: SendrecvValueOptions = NO_OPTIONS,
  ): unknown {
    return observed('sendrecvValue', () => {
      const { sendTag, recvTag } = tagsOf(this.endpoint, dest, source, options, SENDRECV_VALUE_OPTIONS);
      return sendReceiveValue(this.endpoint, dest, sendTag, source, recvTag, value, valueReceiver(options));
    });
  }

  /** Receives a value of any size. `T` is the caller's word, and is not checked (MPI_Mprobe, MPI_Mrecv). */
  recvValue<T = unknown>(source?: number, options?: RecvValueOptions & { withStatus?: false }): Cloned<T>;
  /** The same, with the sender and tag. */
  recvValue<T = unknown>(
    source: number,
    options: RecvValueOptions & { withStatus: true },
  ): Received<Cloned<T>>;
  recvValue(source: number = ANY_SOURCE, options: RecvValueOptions = NO_OPTIONS): unknown {
    return observed('recvValue', () => {
      const tag = receiveTagOf(this.endpoint, source, options, RECV_VALUE_OPTIONS);
      this.endpoint.beginMessage('recvValue', source, tag);
      return receiveByProbing(this.endpoint, source, tag, valueReceiver(options));
    });
  }

  /** `recvValue` without blocking. Receives get messages in the order they began (MPI_Improbe, MPI_Imrecv). */
  irecvValue<T = unknown>(
    source?: number,
    options?: RecvValueOptions & { withStatus?: false },
  ): Request<Cloned<T>>;
  /** The same, with the sender and tag. */
  irecvValue<T = unknown>(
    source: number,
    options: RecvValueOptions & { withStatus: true },
  ): Request<Received<Cloned<T>>>;
  irecvValue(source: number = ANY_SOURCE, options: RecvValueOptions = NO_OPTIONS): Request<unknown> {
    return observed('irecvValue', () => {
      const tag = receiveTagOf(this.endpoint, source, options, RECV_VALUE_OPTIONS);
      return new ProbingRequest(this.endpoint, 'irecvValue', source, tag, valueReceiver(options));
    });
  }

  private sendElements(mode: Mode, data: Elements, dest: number, options: TagOptions): void {
    const { endpoint } = this;
    const tag = sendTagOf(endpoint, dest, options);
    endpoint.beginMessage(mode === Mode.Send ? 'send' : 'ssend', dest, tag);
    if (isArray('data', data)) send(endpoint, mode, dest, tag, data);
    else sendingView(data, send.bind(null, endpoint, mode, dest, tag));
  }

  private startSendElements(mode: Mode, data: Elements, dest: number, options: TagOptions): Request<void> {
    const { endpoint } = this;
    const tag = sendTagOf(endpoint, dest, options);
    if (isArray('data', data)) return startSend(endpoint, mode, dest, tag, data);
    return startSendingView(data, startSend.bind(null, endpoint, mode, dest, tag));
  }

  private sendEncoded(call: string, mode: Mode, value: unknown, dest: number, options: TagOptions): void {
    const tag = sendTagOf(this.endpoint, dest, options);
    const bytes = encodeFor(this.endpoint, dest, tag, value);
    this.endpoint.beginMessage(call, dest, tag);
    send(this.endpoint, mode, dest, tag, bytes);
  }

  private startSendEncoded(mode: Mode, value: unknown, dest: number, options: TagOptions): Request<void> {
    const tag = sendTagOf(this.endpoint, dest, options);
    return startSend(this.endpoint, mode, dest, tag, encodeFor(this.endpoint, dest, tag, value));
  }
}
