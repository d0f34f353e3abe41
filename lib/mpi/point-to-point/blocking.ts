/** Blocking sends and receives of typed arrays. */
import { type Direction, RECEIVE, SEND, SYNCHRONOUS_SEND, setEntry } from '../../binding/batch.js';
import { NO_HANDLE } from '../../binding/constants.js';
import { type Datatype, type TypedArray, datatypeOf } from '../../binding/datatypes.js';
import { SOURCE, TAG, addon, lastStatus } from '../../binding/load.js';
import type { Endpoint } from '../../engine/communicator/endpoint.js';
import { observation, observed } from '../../engine/observer.js';
import { current } from '../../engine/state/runtime.js';
import { overlaps } from '../core/arguments.js';
import { type Elements, isView } from '../datatype/views.js';
import { evictions, slotOf } from './array-slots.js';
import { type SendrecvOptions, type TagOptions, receiveTagOf, sendTagOf, tagsOf } from './envelope.js';
import { receiveInLine, receiveMatched } from './receiving.js';
import { type Status, explained, statusOf } from './status.js';
import { receivingView, sendingView } from './strided.js';
import { startEntry } from './transfer.js';

export function send(team: Endpoint, data: Elements, dest: number, options: TagOptions): void {
  if (observation.due) return observed('send', send, team, data, dest, options);
  sendArray(team, 'send', SEND, data, dest, sendTagOf(team, dest, options));
}

export function ssend(team: Endpoint, data: Elements, dest: number, options: TagOptions): void {
  if (observation.due) return observed('ssend', ssend, team, data, dest, options);
  sendArray(team, 'ssend', SYNCHRONOUS_SEND, data, dest, sendTagOf(team, dest, options));
}

export function sendArray(
  team: Endpoint,
  call: string,
  direction: Direction,
  data: Elements,
  dest: number,
  tag: number,
): void {
  if (isView(data)) return sendView(team, call, direction, data, dest, tag);
  setEntry(0, direction, team.handle, slotOf('data', data, false), dest, tag);
  team.beginMessage(call, dest, tag);
  observation.observer?.onSend(team, dest, tag, data.byteLength);
  addon.sendEntry();
}

export function recv(team: Endpoint, buffer: Elements, source: number, options: TagOptions): Status {
  if (observation.due) return observed('recv', recv, team, buffer, source, options);
  if (isView(buffer)) return recvView(team, buffer, source, options);
  const tag = receiveTagOf(team, source, options);
  setEntry(0, RECEIVE, team.handle, slotOf('buffer', buffer, false), source, tag);
  team.beginMessage('recv', source, tag);
  if (team.inbox.contested(source, tag)) return recvInLine(team, buffer, source, tag);
  try {
    return received(team, addon.recvEntry(), buffer);
  } catch (error) {
    throw explained(error, buffer);
  }
}

export function sendrecv(
  team: Endpoint,
  data: Elements,
  dest: number,
  buffer: Elements,
  source: number,
  options: SendrecvOptions,
): Status {
  if (observation.due) return observed('sendrecv', sendrecv, team, data, dest, buffer, source, options);
  if (isView(data) || isView(buffer)) return sendrecvViews(team, data, dest, buffer, source, options);
  const { sendTag, recvTag } = tagsOf(team, dest, source, options);
  let before: number;
  do {
    setEntry(0, SEND, team.handle, slotOf('data', data, false), dest, sendTag);
    before = evictions;
    setEntry(1, RECEIVE, team.handle, slotOf('buffer', buffer, false), source, recvTag);
  } while (evictions !== before);
  team.beginMessage('sendrecv', source, recvTag);
  if (team.inbox.contested(source, recvTag)) {
    return sendrecvInLine(team, data, dest, sendTag, buffer, source, recvTag);
  }
  observation.observer?.onSend(team, dest, sendTag, data.byteLength);
  try {
    return received(team, addon.sendrecvEntries(), buffer);
  } catch (error) {
    // The addon finds this out at no cost.
    checkOverlap(data, buffer);
    throw explained(error, buffer);
  }
}

function received(team: Endpoint, bytes: number, buffer: TypedArray): Status {
  observation.observer?.onReceive(team, lastStatus[SOURCE], lastStatus[TAG], bytes, NO_HANDLE);
  return statusOf(bytes, buffer);
}

// These are apart because a closure would make the calls above allocate, even with plain arrays.

function sendView(
  team: Endpoint,
  call: string,
  direction: Direction,
  data: Elements,
  dest: number,
  tag: number,
): void {
  sendingView(data, (array) => sendArray(team, call, direction, array, dest, tag));
}

function recvView(team: Endpoint, buffer: Elements, source: number, options: TagOptions): Status {
  return receivingView(buffer, (array) => recv(team, array, source, options));
}

function sendrecvViews(
  team: Endpoint,
  data: Elements,
  dest: number,
  buffer: Elements,
  source: number,
  options: SendrecvOptions,
): Status {
  return sendingView(data, (sent) =>
    receivingView(buffer, (array) => sendrecv(team, sent, dest, array, source, options)),
  );
}

function checkOverlap(data: TypedArray, buffer: TypedArray): void {
  const same = data.byteOffset === buffer.byteOffset && data.byteLength === buffer.byteLength;
  if (same || !overlaps(data, buffer)) return;
  throw new RangeError('buffer partly overlaps data; receive into data itself, or into a separate array');
}

function recvInLine(team: Endpoint, buffer: TypedArray, source: number, tag: number): Status {
  return receiveInLine(team, source, tag, (matched) => receiveMatched(matched, buffer));
}

function sendrecvInLine(
  team: Endpoint,
  data: TypedArray,
  dest: number,
  sendTag: number,
  buffer: TypedArray,
  source: number,
  recvTag: number,
): Status {
  checkOverlap(data, buffer);
  const copy = new (datatypeOf(data) as Datatype).Array(data.length);
  copy.set(data as never);
  return whileSending(team, copy, dest, sendTag, () => recvInLine(team, buffer, source, recvTag));
}

/** The send ends here even if the receive fails. */
export function whileSending<T>(
  team: Endpoint,
  data: TypedArray,
  dest: number,
  tag: number,
  receive: () => T,
): T {
  const sending = startEntry(SEND, team, slotOf('data', data, true), dest, tag);
  observation.observer?.onSend(team, dest, tag, data.byteLength);
  try {
    return receive();
  } finally {
    current.peer = dest;
    current.tag = tag;
    if (sending !== NO_HANDLE) addon.wait(sending);
  }
}
