/** Sends and receives of any value, by structured clone. */
import { SEND, SYNCHRONOUS_SEND } from '../../binding/batch.js';
import type { Endpoint } from '../../engine/communicator/endpoint.js';
import { observation, observed } from '../../engine/observer.js';
import type { Matched } from '../../engine/progress/inbox.js';
import type { Coroutine } from '../../engine/progress/pending.js';
import { checkFlag } from '../core/arguments.js';
import type { Request } from '../core/request.js';
import { encodeValue, receiveValue } from '../datatype/value-format.js';
import { sendArray, whileSending } from './blocking.js';
import {
  SENDRECV_OPTIONS,
  type SendrecvOptions,
  type TagOptions,
  receiveTagOf,
  sendTagOf,
  tagsOf,
} from './envelope.js';
import { type SendCall, startSend } from './non-blocking.js';
import { type Receiver, receiveInLine, startInLine } from './receiving.js';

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

export function sendValue(team: Endpoint, value: unknown, dest: number, options: TagOptions): void {
  if (observation.due) return observed('sendValue', sendValue, team, value, dest, options);
  const tag = sendTagOf(team, dest, options);
  sendArray(team, 'sendValue', SEND, encodeFor(team, dest, tag, value), dest, tag);
}

export function ssendValue(team: Endpoint, value: unknown, dest: number, options: TagOptions): void {
  if (observation.due) return observed('ssendValue', ssendValue, team, value, dest, options);
  const tag = sendTagOf(team, dest, options);
  sendArray(team, 'ssendValue', SYNCHRONOUS_SEND, encodeFor(team, dest, tag, value), dest, tag);
}

export function startSendValue(
  team: Endpoint,
  call: SendCall,
  value: unknown,
  dest: number,
  options: TagOptions,
): Request<void> {
  if (observation.due) return observed(`${call}Value`, startSendValue, team, call, value, dest, options);
  const tag = sendTagOf(team, dest, options);
  return startSend(team, call, encodeFor(team, dest, tag, value), dest, tag);
}

export function recvValue(team: Endpoint, source: number, options: RecvValueOptions): unknown {
  if (observation.due) return observed('recvValue', recvValue, team, source, options);
  const tag = receiveTagOf(team, source, options, RECV_VALUE_OPTIONS);
  const receive = receiver(options);
  team.beginMessage('recvValue', source, tag);
  return receiveInLine(team, source, tag, receive);
}

export function irecvValue(team: Endpoint, source: number, options: RecvValueOptions): Request<unknown> {
  if (observation.due) return observed('irecvValue', irecvValue, team, source, options);
  const tag = receiveTagOf(team, source, options, RECV_VALUE_OPTIONS);
  const receive = receiver(options);
  team.requireUsable();
  return startInLine(team, 'irecvValue', source, tag, receive);
}

export function sendrecvValue(
  team: Endpoint,
  value: unknown,
  dest: number,
  source: number,
  options: SendrecvValueOptions,
): unknown {
  if (observation.due) return observed('sendrecvValue', sendrecvValue, team, value, dest, source, options);
  const { sendTag, recvTag } = tagsOf(team, dest, source, options, SENDRECV_VALUE_OPTIONS);
  const receive = receiver(options);
  team.requireUsable();
  const { bytes, error } = encodeValue('value', value);
  team.beginMessage('sendrecvValue', source, recvTag);
  let received: unknown;
  try {
    // Also after an error, or the next call would get this one's message.
    received = whileSending(team, bytes, dest, sendTag, () => receiveInLine(team, source, recvTag, receive));
  } catch (other) {
    throw error ?? other;
  }
  if (error) throw error;
  return received;
}

function encodeFor(team: Endpoint, dest: number, tag: number, value: unknown): Buffer {
  team.requireUsable();
  const { bytes, error } = encodeValue('value', value);
  if (!error) return bytes;
  // The caller gets the error that matters, and has no request to look at.
  startSend(team, 'isend', bytes, dest, tag).catch(() => undefined);
  throw error;
}
