/** Blocking sends and receives. All arguments have been checked. */
import { NO_HANDLE } from '../../binding/constants.js';
import { type TypedArray, overlaps } from '../../binding/datatypes.js';
import { addon } from '../../binding/load.js';
import { Column, Mode, Table, bytesInRow, setRow, table } from '../../binding/argument-table.js';
import { postSend } from '../../binding/messages.js';
import type { Endpoint } from '../communicator/endpoint.js';
import { observation } from '../observer.js';
import { current } from '../state/runtime.js';
import { type Receiver, arrayReceiver, receiveByProbing } from './probed.js';
import { type Status, elementsInRow, explained } from './status.js';

export function send(endpoint: Endpoint, mode: Mode, dest: number, tag: number, data: TypedArray): void {
  observation.observer?.onSend(endpoint, dest, tag, data.byteLength);
  setRow(0, mode, endpoint.handle, dest, tag);
  addon.send(data);
}

export function receive(endpoint: Endpoint, source: number, tag: number, buffer: TypedArray): Status {
  if (endpoint.inbox.mustProbe(source, tag))
    return receiveByProbing(endpoint, source, tag, arrayReceiver(buffer));
  setRow(0, Mode.Receive, endpoint.handle, source, tag);
  try {
    addon.receive(buffer);
  } catch (error) {
    throw explained(error, buffer);
  }
  return received(endpoint, buffer);
}

/** The arrays must be apart, or the very same memory. If not, this throws before it sends. */
export function sendReceive(
  endpoint: Endpoint,
  dest: number,
  sendTag: number,
  source: number,
  recvTag: number,
  data: TypedArray,
  buffer: TypedArray,
): Status {
  if (endpoint.inbox.mustProbe(source, recvTag))
    return sendWhileProbing(
      endpoint,
      dest,
      sendTag,
      source,
      recvTag,
      copyOf(data, buffer),
      arrayReceiver(buffer),
    );
  observation.observer?.onSend(endpoint, dest, sendTag, data.byteLength);
  setRow(0, Mode.Receive, endpoint.handle, source, recvTag);
  setRow(Table.Columns, Mode.Send, endpoint.handle, dest, sendTag);
  try {
    addon.sendReceive(data, buffer);
  } catch (error) {
    // The addon finds this out at no cost.
    checkOverlap(data, buffer);
    throw explained(error, buffer);
  }
  return received(endpoint, buffer);
}

/** Sends `data`, which cannot shrink, while it receives by probing. The send ends here even if the receive fails. */
export function sendWhileProbing<T>(
  endpoint: Endpoint,
  dest: number,
  sendTag: number,
  source: number,
  recvTag: number,
  data: TypedArray,
  receive: Receiver<T>,
): T {
  observation.observer?.onSend(endpoint, dest, sendTag, data.byteLength);
  const sending = postSend(endpoint.handle, data, dest, sendTag);
  try {
    return receiveByProbing(endpoint, source, recvTag, receive);
  } finally {
    current.peer = dest;
    current.tag = sendTag;
    addon.wait(sending);
  }
}

/** The status in the first row. */
function received(endpoint: Endpoint, buffer: TypedArray): Status {
  const source = table[Column.Peer];
  const tag = table[Column.Tag];
  observation.observer?.onReceive(endpoint, source, tag, bytesInRow(0), NO_HANDLE);
  return { source, tag, count: elementsInRow(0, buffer) };
}

function checkOverlap(data: TypedArray, buffer: TypedArray): void {
  const same = data.byteOffset === buffer.byteOffset && data.byteLength === buffer.byteLength;
  if (same || !overlaps(data, buffer)) return;
  throw new RangeError('buffer partly overlaps data; receive into data itself, or into a separate array');
}

/** `data` may be resizable, or `buffer` itself. */
function copyOf(data: TypedArray, buffer: TypedArray): Uint8Array {
  checkOverlap(data, buffer);
  return new Uint8Array(data.buffer, data.byteOffset, data.byteLength).slice();
}
