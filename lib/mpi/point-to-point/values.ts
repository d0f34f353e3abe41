/** Sends and receives of any value, by structured clone. */
import { Mode } from '../../binding/message-table.js';
import type { Endpoint } from '../../engine/communicator/endpoint.js';
import { arrayRegistry } from '../../engine/messages/array-registry.js';
import { send, whileSending } from '../../engine/messages/blocking.js';
import { type SendCall, startSend } from '../../engine/messages/transfer.js';
import { observation, observed } from '../../engine/observer.js';
import type { Matched } from '../../engine/progress/inbox.js';
import type { Coroutine } from '../../engine/progress/pending.js';
import { checkFlag } from '../core/arguments.js';
import { Request } from '../core/request.js';
import { encodeValue, receiveValue } from '../datatype/value-format.js';
import {
  SENDRECV_OPTIONS,
  type SendrecvOptions,
  type TagOptions,
  receiveTagOf,
  sendTagOf,
  tagsOf,
} from './envelope.js';
import { type Receiver, receiveByProbing, startByProbing } from '../../engine/messages/probed.js';

/** A value with its sender and tag. */
export interface Received<T> {
  readonly value: T;
  readonly source: number;
  readonly tag: number;
}

export interface RecvValueOptions extends TagOptions {
  /** Return a {@link Received}, and not the bare value. */
  readonly withStatus?: boolean;
}

export interface SendrecvValueOptions extends SendrecvOptions {
  /** Return a {@link Received}, and not the bare value. */
  readonly withStatus?: boolean;
}

const RECV_VALUE_OPTIONS = ['tag', 'withStatus'];
const SENDRECV_VALUE_OPTIONS = [...SENDRECV_OPTIONS, 'withStatus'];

function* receiveWithStatus(matched: Matched): Coroutine<Received<unknown>> {
  return { value: yield* receiveValue(matched), source: matched.source, tag: matched.tag };
}

function receiver({ withStatus = false }: { withStatus?: boolean }): Receiver<unknown> {
  checkFlag('withStatus', withStatus);
  return withStatus ? receiveWithStatus : receiveValue;
}

export function sendValue(
  endpoint: Endpoint,
  call: 'sendValue' | 'ssendValue',
  value: unknown,
  dest: number,
  options: TagOptions,
): void {
  if (observation.due) return observed(call, sendValue, endpoint, call, value, dest, options);
  const tag = sendTagOf(endpoint, dest, options);
  const bytes = encodeFor(endpoint, dest, tag, value);
  const mode = call === 'sendValue' ? Mode.Send : Mode.SynchronousSend;
  endpoint.beginMessage(call, dest, tag);
  send(endpoint, mode, bytes, arrayRegistry.register(bytes), dest, tag);
}

export function startSendValue(
  endpoint: Endpoint,
  call: SendCall,
  value: unknown,
  dest: number,
  options: TagOptions,
): Request<void> {
  if (observation.due) return observed(`${call}Value`, startSendValue, endpoint, call, value, dest, options);
  const tag = sendTagOf(endpoint, dest, options);
  const bytes = encodeFor(endpoint, dest, tag, value);
  return new Request(startSend(endpoint, call, bytes, arrayRegistry.register(bytes), dest, tag));
}

export function recvValue(endpoint: Endpoint, source: number, options: RecvValueOptions): unknown {
  if (observation.due) return observed('recvValue', recvValue, endpoint, source, options);
  const tag = receiveTagOf(endpoint, source, options, RECV_VALUE_OPTIONS);
  const receive = receiver(options);
  endpoint.beginMessage('recvValue', source, tag);
  return receiveByProbing(endpoint, source, tag, receive);
}

export function irecvValue(endpoint: Endpoint, source: number, options: RecvValueOptions): Request<unknown> {
  if (observation.due) return observed('irecvValue', irecvValue, endpoint, source, options);
  const tag = receiveTagOf(endpoint, source, options, RECV_VALUE_OPTIONS);
  const receive = receiver(options);
  endpoint.requireUsable();
  return new Request(startByProbing(endpoint, 'irecvValue', source, tag, receive));
}

export function sendrecvValue(
  endpoint: Endpoint,
  value: unknown,
  dest: number,
  source: number,
  options: SendrecvValueOptions,
): unknown {
  if (observation.due)
    return observed('sendrecvValue', sendrecvValue, endpoint, value, dest, source, options);
  const { sendTag, recvTag } = tagsOf(endpoint, dest, source, options, SENDRECV_VALUE_OPTIONS);
  const receive = receiver(options);
  endpoint.requireUsable();
  const { bytes, error } = encodeValue('value', value);
  endpoint.beginMessage('sendrecvValue', source, recvTag);
  let received: unknown;
  try {
    // Also after an error, or the next call would get this one's message.
    received = whileSending(endpoint, bytes, dest, sendTag, () =>
      receiveByProbing(endpoint, source, recvTag, receive),
    );
  } catch (other) {
    throw error ?? other;
  }
  if (error) throw error;
  return received;
}

function encodeFor(endpoint: Endpoint, dest: number, tag: number, value: unknown): Buffer {
  endpoint.requireUsable();
  const { bytes, error } = encodeValue('value', value);
  if (!error) return bytes;
  // The caller gets the error that matters, and has no request to look at.
  startSend(endpoint, 'isend', bytes, arrayRegistry.register(bytes), dest, tag);
  throw error;
}
