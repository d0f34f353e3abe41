/** Blocking sends and receives. All arguments have been checked, and each array comes with its number in the registry. */
import { NO_HANDLE } from '../../binding/constants.js';
import { type Datatype, type TypedArray, datatypeOf, overlaps } from '../../binding/datatypes.js';
import { addon } from '../../binding/load.js';
import { Column, Mode, Table, bytesInRow, setRow, table } from '../../binding/message-table.js';
import type { Endpoint } from '../communicator/endpoint.js';
import { observation } from '../observer.js';
import { current } from '../state/runtime.js';
import { arrayRegistry } from './array-registry.js';
import { receiveArrayByProbing } from './probed.js';
import { type Status, elementsIn, explained } from './status.js';

export function send(
  endpoint: Endpoint,
  mode: Mode,
  data: TypedArray,
  id: number,
  dest: number,
  tag: number,
): void {
  observation.observer?.onSend(endpoint, dest, tag, data.byteLength);
  setRow(0, mode, endpoint.handle, id, dest, tag);
  addon.sendRow();
}

export function receive(
  endpoint: Endpoint,
  buffer: TypedArray,
  id: number,
  source: number,
  tag: number,
): Status {
  if (endpoint.inbox.mustProbe(source, tag)) return receiveArrayByProbing(endpoint, buffer, source, tag);
  setRow(0, Mode.Receive, endpoint.handle, id, source, tag);
  try {
    addon.receiveRow();
  } catch (error) {
    throw explained(error, buffer);
  }
  return received(endpoint, buffer);
}

/** The arrays must be apart, or the very same memory. If not, this throws before it sends. */
export function sendReceive(
  endpoint: Endpoint,
  data: TypedArray,
  dataId: number,
  dest: number,
  sendTag: number,
  buffer: TypedArray,
  bufferId: number,
  source: number,
  recvTag: number,
): Status {
  if (endpoint.inbox.mustProbe(source, recvTag))
    return sendReceiveByProbing(endpoint, data, dest, sendTag, buffer, source, recvTag);
  observation.observer?.onSend(endpoint, dest, sendTag, data.byteLength);
  setRow(0, Mode.Receive, endpoint.handle, bufferId, source, recvTag);
  setRow(Table.Columns, Mode.Send, endpoint.handle, dataId, dest, sendTag);
  try {
    addon.sendReceiveRows();
  } catch (error) {
    // The addon finds this out at no cost.
    checkOverlap(data, buffer);
    throw explained(error, buffer);
  }
  return received(endpoint, buffer);
}

/** Sends `data`, which cannot shrink, while `receive` runs. The send ends here even if that fails. */
export function whileSending<T>(
  endpoint: Endpoint,
  data: TypedArray,
  dest: number,
  tag: number,
  receive: () => T,
): T {
  observation.observer?.onSend(endpoint, dest, tag, data.byteLength);
  setRow(0, Mode.Send, endpoint.handle, arrayRegistry.register(data), dest, tag);
  addon.startRow();
  const sending = table[Column.Request];
  try {
    return receive();
  } finally {
    current.peer = dest;
    current.tag = tag;
    if (sending !== NO_HANDLE) addon.wait(sending);
  }
}

/** The status in the first row. */
function received(endpoint: Endpoint, buffer: TypedArray): Status {
  const source = table[Column.Peer];
  const tag = table[Column.Tag];
  const bytes = bytesInRow(0);
  observation.observer?.onReceive(endpoint, source, tag, bytes, NO_HANDLE);
  return { source, tag, count: elementsIn(bytes, buffer) };
}

function checkOverlap(data: TypedArray, buffer: TypedArray): void {
  const same = data.byteOffset === buffer.byteOffset && data.byteLength === buffer.byteLength;
  if (same || !overlaps(data, buffer)) return;
  throw new RangeError('buffer partly overlaps data; receive into data itself, or into a separate array');
}

function sendReceiveByProbing(
  endpoint: Endpoint,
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
  return whileSending(endpoint, copy, dest, sendTag, () =>
    receiveArrayByProbing(endpoint, buffer, source, recvTag),
  );
}
