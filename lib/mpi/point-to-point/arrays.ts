/** Checks the sends and receives of arrays and views, and hands them to engine/messages. */
import type { TypedArray } from '../../binding/datatypes.js';
import { Mode } from '../../binding/message-table.js';
import type { Endpoint } from '../../engine/communicator/endpoint.js';
import { UNREGISTERED, arrayRegistry } from '../../engine/messages/array-registry.js';
import * as blocking from '../../engine/messages/blocking.js';
import type { Status } from '../../engine/messages/status.js';
import { type SendCall, startReceive, startSend } from '../../engine/messages/transfer.js';
import { observation, observed } from '../../engine/observer.js';
import { checkFixedSize, checkMessageArray, isMessageArray } from '../core/arguments.js';
import { Request } from '../core/request.js';
import { type AnyView, type Elements, isView } from '../datatype/views.js';
import { type SendrecvOptions, type TagOptions, receiveTagOf, sendTagOf, tagsOf } from './envelope.js';
import { receivingView, sendingView, startReceivingView, startSendingView } from './strided.js';

/**
 * Checks an array that the registry does not have, and returns its number there. A view has none.
 * @param pending Whether it will be in use while JavaScript runs.
 */
function admit(name: string, array: Elements, pending: boolean): number {
  if (isView(array)) return UNREGISTERED;
  if (!isMessageArray(array)) checkMessageArray(name, array);
  const id = arrayRegistry.registerForReuse(array);
  if (pending && arrayRegistry.canShrink(id)) checkFixedSize(name, array);
  return id;
}

function idOf(name: string, array: Elements, pending: boolean): number {
  const id = arrayRegistry.find(array);
  return id === UNREGISTERED ? admit(name, array, pending) : id;
}

export function send(
  endpoint: Endpoint,
  call: 'send' | 'ssend',
  data: Elements,
  dest: number,
  options: TagOptions,
): void {
  if (observation.due) return observed(call, send, endpoint, call, data, dest, options);
  const tag = sendTagOf(endpoint, dest, options);
  const id = idOf('data', data, false);
  if (id === UNREGISTERED) return sendView(endpoint, call, data, dest, options);
  endpoint.beginMessage(call, dest, tag);
  blocking.send(
    endpoint,
    call === 'send' ? Mode.Send : Mode.SynchronousSend,
    data as TypedArray,
    id,
    dest,
    tag,
  );
}

export function recv(endpoint: Endpoint, buffer: Elements, source: number, options: TagOptions): Status {
  if (observation.due) return observed('recv', recv, endpoint, buffer, source, options);
  const tag = receiveTagOf(endpoint, source, options);
  const id = idOf('buffer', buffer, false);
  if (id === UNREGISTERED) return recvView(endpoint, buffer, source, options);
  endpoint.beginMessage('recv', source, tag);
  return blocking.receive(endpoint, buffer as TypedArray, id, source, tag);
}

export function sendrecv(
  endpoint: Endpoint,
  data: Elements,
  dest: number,
  buffer: Elements,
  source: number,
  options: SendrecvOptions,
): Status {
  if (observation.due) return observed('sendrecv', sendrecv, endpoint, data, dest, buffer, source, options);
  const { sendTag, recvTag } = tagsOf(endpoint, dest, source, options);
  const from = idOf('data', data, false);
  const into = idOf('buffer', buffer, false);
  if (from === UNREGISTERED || into === UNREGISTERED)
    return sendrecvViews(endpoint, data, dest, buffer, source, options);
  endpoint.beginMessage('sendrecv', source, recvTag);
  return blocking.sendReceive(
    endpoint,
    data as TypedArray,
    from,
    dest,
    sendTag,
    buffer as TypedArray,
    into,
    source,
    recvTag,
  );
}

export function isend(
  endpoint: Endpoint,
  call: SendCall,
  data: Elements,
  dest: number,
  options: TagOptions,
): Request<void> {
  if (observation.due) return observed(call, isend, endpoint, call, data, dest, options);
  const tag = sendTagOf(endpoint, dest, options);
  endpoint.requireUsable();
  const id = idOf('data', data, true);
  if (id === UNREGISTERED) return isendView(endpoint, call, data as AnyView, dest, options);
  return new Request(startSend(endpoint, call, data as TypedArray, id, dest, tag));
}

export function irecv(
  endpoint: Endpoint,
  buffer: Elements,
  source: number,
  options: TagOptions,
): Request<Status> {
  if (observation.due) return observed('irecv', irecv, endpoint, buffer, source, options);
  const tag = receiveTagOf(endpoint, source, options);
  endpoint.requireUsable();
  const id = idOf('buffer', buffer, true);
  if (id === UNREGISTERED) return irecvView(endpoint, buffer as AnyView, source, options);
  return new Request(startReceive(endpoint, buffer as TypedArray, id, source, tag));
}

// These are apart because a closure would make the calls above allocate, even with plain arrays.

function sendView(
  endpoint: Endpoint,
  call: 'send' | 'ssend',
  data: Elements,
  dest: number,
  options: TagOptions,
): void {
  sendingView(data, (array) => send(endpoint, call, array, dest, options));
}

function recvView(endpoint: Endpoint, buffer: Elements, source: number, options: TagOptions): Status {
  return receivingView(buffer, (array) => recv(endpoint, array, source, options));
}

function sendrecvViews(
  endpoint: Endpoint,
  data: Elements,
  dest: number,
  buffer: Elements,
  source: number,
  options: SendrecvOptions,
): Status {
  return sendingView(data, (sent) =>
    receivingView(buffer, (array) => sendrecv(endpoint, sent, dest, array, source, options)),
  );
}

function isendView(
  endpoint: Endpoint,
  call: SendCall,
  data: AnyView,
  dest: number,
  options: TagOptions,
): Request<void> {
  return startSendingView(data, (array) => isend(endpoint, call, array, dest, options));
}

function irecvView(
  endpoint: Endpoint,
  buffer: AnyView,
  source: number,
  options: TagOptions,
): Request<Status> {
  return startReceivingView(buffer, (array) => irecv(endpoint, array, source, options));
}
