/** Messages from and into views. Each packs or unpacks around the same call on a plain array. */
import type { TypedArray } from '../../binding/datatypes.js';
import { checkFixedSize } from '../core/arguments.js';
import type { Request } from '../core/request.js';
import { type AnyView, type Elements, isView, toFill, toRead } from '../datatype/views.js';
import type { Status } from '../../engine/messages/status.js';

export function sendingView<R>(data: Elements, send: (array: TypedArray) => R): R {
  if (!isView(data)) return send(data);
  const selection = toRead('data', data);
  const array = selection.pack();
  const result = send(array);
  selection.release(array);
  return result;
}

export function receivingView(buffer: Elements, receive: (array: TypedArray) => Status): Status {
  if (!isView(buffer)) return receive(buffer);
  const selection = toFill('buffer', buffer);
  const array = selection.room();
  const status = receive(array);
  selection.unpack('buffer', array, status.count);
  return status;
}

export function startSendingView(data: AnyView, start: (array: TypedArray) => Request<void>): Request<void> {
  const selection = toRead('data', data);
  checkFixedSize('data', selection.data);
  const array = selection.pack();
  const request = start(array);
  request.operation.onResult(() => selection.release(array));
  return request;
}

export function startReceivingView(
  buffer: AnyView,
  start: (array: TypedArray) => Request<Status>,
): Request<Status> {
  const selection = toFill('buffer', buffer);
  checkFixedSize('buffer', selection.data);
  const array = selection.room();
  const request = start(array);
  request.operation.onResult(({ count }) => selection.unpack('buffer', array, count));
  return request;
}
