/** Sends and receives of any value, by structured clone. */
import { Mode } from '../../binding/argument-table.js';
import type { Endpoint } from '../../engine/communicator/endpoint.js';
import { send, whileSending } from '../../engine/messages/blocking.js';
import { startSend } from '../../engine/messages/nonblocking.js';
import { observation, observed } from '../../engine/observer.js';
import type { Matched } from '../../engine/progress/inbox.js';
import type { Coroutine } from '../../engine/progress/coroutine.js';
import { checkFlag } from '../core/arguments.js';
import type { Request } from '../../engine/progress/request.js';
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
  mode: Mode,
  value: unknown,
  dest: number,
  options: TagOptions,
): void {
  const call = mode === Mode.Send ? 'sendValue' : 'ssendValue';
  if (observation.due) return observed(call, sendValue, endpoint, mode, value, dest, options);
  const tag = sendTagOf(endpoint, dest, options);
  const bytes = encodeFor(endpoint, dest, tag, value);
  endpoint.beginMessage(call, dest, tag);
  send(endpoint, mode, dest, tag, bytes);
}

export function startSendValue(
  endpoint: Endpoint,
  mode: Mode,
  value: unknown,
  dest: number,
  options: TagOptions,
): Request<void> {
  const call = mode === Mode.Send ? 'isendValue' : 'issendValue';
  if (observation.due) return observed(call, startSendValue, endpoint, mode, value, dest, options);
  const tag = sendTagOf(endpoint, dest, options);
  const bytes = encodeFor(endpoint, dest, tag, value);
  return startSend(endpoint, mode, dest, tag, bytes);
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
  return startByProbing(endpoint, 'irecvValue', source, tag, receive);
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
  startSend(endpoint, Mode.Send, dest, tag, bytes);
  throw error;
}
