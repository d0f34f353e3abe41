/** What the sends and receives of values add to those of arrays. */
import { Mode } from '../../binding/argument-table.js';
import type { Endpoint } from '../../engine/communicator/endpoint.js';
import { sendWhileProbing } from '../../engine/messages/blocking.js';
import { startSend } from '../../engine/messages/nonblocking.js';
import type { Matched } from '../../engine/progress/inbox.js';
import type { Coroutine } from '../../engine/progress/coroutine.js';
import { checkFlag } from '../core/arguments.js';
import { encodeValue, receiveValue } from '../datatype/value-format.js';
import { SENDRECV_OPTIONS, type SendrecvOptions, type TagOptions } from './envelope.js';
import type { Receiver } from '../../engine/messages/probed.js';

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

export const RECV_VALUE_OPTIONS = ['tag', 'withStatus'];
export const SENDRECV_VALUE_OPTIONS = [...SENDRECV_OPTIONS, 'withStatus'];

function* receiveWithStatus(matched: Matched): Coroutine<Received<unknown>> {
  return { value: yield* receiveValue(matched), source: matched.source, tag: matched.tag };
}

export function valueReceiver({ withStatus = false }: { withStatus?: boolean }): Receiver<unknown> {
  checkFlag('withStatus', withStatus);
  return withStatus ? receiveWithStatus : receiveValue;
}

/** If the value cannot be cloned, this tells the receiver so, and throws. */
export function encodeFor(endpoint: Endpoint, dest: number, tag: number, value: unknown): Buffer {
  const { bytes, error } = encodeValue('value', value);
  if (!error) return bytes;
  // The caller gets the error that matters, and has no request to look at.
  startSend(endpoint, Mode.Send, dest, tag, bytes);
  throw error;
}

export function sendReceiveValue(
  endpoint: Endpoint,
  dest: number,
  sendTag: number,
  source: number,
  recvTag: number,
  value: unknown,
  receive: Receiver<unknown>,
): unknown {
  const { bytes, error } = encodeValue('value', value);
  endpoint.beginMessage('sendrecvValue', source, recvTag);
  let received: unknown;
  try {
    // Also after an error, or the next call would get this one's message.
    received = sendWhileProbing(endpoint, dest, sendTag, source, recvTag, bytes, receive);
  } catch (other) {
    throw error ?? other;
  }
  if (error) throw error;
  return received;
}
