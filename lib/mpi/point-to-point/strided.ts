/** Messages from and into views. Each packs or unpacks around the same call on a plain array. */
import { MAX_MESSAGE_COUNT } from '../../binding/constants.js';
import type { TypedArray } from '../../binding/datatypes.js';
import type { Status } from '../../engine/messages/status.js';
import type { Request } from '../../engine/progress/request.js';
import { checkFixedSize, checkMessageArray } from '../core/arguments.js';
import { type AnyView, type Elements, isView, toFill, toRead } from '../datatype/views.js';

/** True for an array that fits a message, and false for a view. It throws for anything else. */
export function isArray(name: string, elements: Elements): elements is TypedArray {
  const length = ArrayBuffer.isView(elements) ? (elements as TypedArray).length : 0;
  return (length > 0 && length <= MAX_MESSAGE_COUNT) || isEmptyArray(name, elements);
}

function isEmptyArray(name: string, elements: Elements): boolean {
  return !isView(elements) && checked(name, elements).length === 0;
}

function checked(name: string, array: TypedArray): TypedArray {
  checkMessageArray(name, array);
  return array;
}

export function sendingView<R>(data: Elements, send: (array: TypedArray) => R): R {
  if (isArray('data', data)) return send(data);
  const selection = toRead('data', data);
  const array = checked('data', selection.pack());
  const result = send(array);
  selection.release(array);
  return result;
}

export function receivingView(buffer: Elements, receive: (array: TypedArray) => Status): Status {
  if (isArray('buffer', buffer)) return receive(buffer);
  const selection = toFill('buffer', buffer);
  const array = checked('buffer', selection.room());
  const status = receive(array);
  selection.unpack('buffer', array, status.count);
  return status;
}

export function withViews(
  data: Elements,
  buffer: Elements,
  sendReceive: (data: TypedArray, buffer: TypedArray) => Status,
): Status {
  return sendingView(data, (sent) => receivingView(buffer, (array) => sendReceive(sent, array)));
}

export function startSendingView(data: AnyView, start: (array: TypedArray) => Request<void>): Request<void> {
  const selection = toRead('data', data);
  checkFixedSize('data', selection.data);
  const array = checked('data', selection.pack());
  return start(array).onResult(() => selection.release(array));
}

export function startReceivingView(
  buffer: AnyView,
  start: (array: TypedArray) => Request<Status>,
): Request<Status> {
  const selection = toFill('buffer', buffer);
  checkFixedSize('buffer', selection.data);
  const array = checked('buffer', selection.room());
  return start(array).onResult(({ count }) => selection.unpack('buffer', array, count));
}
