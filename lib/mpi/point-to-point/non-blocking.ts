/** Sends and receives of typed arrays as requests. */
import { type Direction, RECEIVE, SEND, SYNCHRONOUS_SEND } from '../../binding/batch.js';
import { NO_HANDLE } from '../../binding/constants.js';
import type { TypedArray } from '../../binding/datatypes.js';
import type { Endpoint } from '../../engine/communicator/endpoint.js';
import { observation, observed } from '../../engine/observer.js';
import { makeRoomForRequests } from '../../engine/progress/backlog.js';
import { Request } from '../core/request.js';
import { type Elements, type Strided, type View, isView } from '../datatype/views.js';
import { slotOf } from './array-slots.js';
import { type TagOptions, receiveTagOf, sendTagOf } from './envelope.js';
import { receiveMatched, startInLine } from './receiving.js';
import type { Status } from './status.js';
import { startReceivingView, startSendingView } from './strided.js';
import { SENT, Transfer, startEntry } from './transfer.js';

export type SendCall = 'isend' | 'issend';

export const directionOf = (call: SendCall): Direction => (call === 'isend' ? SEND : SYNCHRONOUS_SEND);

export function isend(team: Endpoint, data: Elements, dest: number, options: TagOptions): Request<void> {
  if (observation.due) return observed('isend', isend, team, data, dest, options);
  const tag = sendTagOf(team, dest, options);
  team.requireUsable();
  return startSend(team, 'isend', data, dest, tag);
}

export function issend(team: Endpoint, data: Elements, dest: number, options: TagOptions): Request<void> {
  if (observation.due) return observed('issend', issend, team, data, dest, options);
  const tag = sendTagOf(team, dest, options);
  team.requireUsable();
  return startSend(team, 'issend', data, dest, tag);
}

export function irecv(
  team: Endpoint,
  buffer: Elements,
  source: number,
  options: TagOptions,
): Request<Status> {
  if (observation.due) return observed('irecv', irecv, team, buffer, source, options);
  const tag = receiveTagOf(team, source, options);
  team.requireUsable();
  return startReceive(team, buffer, source, tag);
}

export function startSend(
  team: Endpoint,
  call: SendCall,
  data: Elements,
  dest: number,
  tag: number,
): Request<void> {
  if (isView(data)) return startSendView(team, call, data, dest, tag);
  makeRoomForRequests(1);
  const handle = startEntry(directionOf(call), team, slotOf('data', data, true), dest, tag);
  observation.observer?.onSend(team, dest, tag, data.byteLength);
  if (handle === NO_HANDLE && call === 'isend') return new Request(SENT);
  return new Request(new Transfer<void>(team, call, dest, tag, undefined).follow(handle));
}

export function startReceive(team: Endpoint, buffer: Elements, source: number, tag: number): Request<Status> {
  if (isView(buffer)) return startReceiveView(team, buffer, source, tag);
  makeRoomForRequests(1);
  const slot = slotOf('buffer', buffer, true);
  if (team.inbox.contested(source, tag)) return startReceiveInLine(team, buffer, source, tag);
  const handle = startEntry(RECEIVE, team, slot, source, tag);
  return new Request(new Transfer<Status>(team, 'irecv', source, tag, buffer).follow(handle));
}

// These are apart because a closure would make the calls above allocate, even with plain arrays.

function startSendView(
  team: Endpoint,
  call: SendCall,
  data: View | Strided,
  dest: number,
  tag: number,
): Request<void> {
  return startSendingView(data, (array) => startSend(team, call, array, dest, tag));
}

function startReceiveView(
  team: Endpoint,
  buffer: View | Strided,
  source: number,
  tag: number,
): Request<Status> {
  return startReceivingView(buffer, (array) => startReceive(team, array, source, tag));
}

function startReceiveInLine(
  team: Endpoint,
  buffer: TypedArray,
  source: number,
  tag: number,
): Request<Status> {
  return startInLine(team, 'irecv', source, tag, (matched) => receiveMatched(matched, buffer));
}
