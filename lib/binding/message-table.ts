/**
 * The arguments and results of a program's messages, in memory that native/mpi/messages.cc shares. A row
 * describes one message. Through Node-API, the same arguments would take as long as a short message does.
 */

export const enum Mode {
  Send,
  SynchronousSend,
  Receive,
}

/** The addon puts a receive's source and tag in `Peer` and `Tag`. */
export const enum Column {
  Mode,
  Comm,
  /** Its lowest bits are the slot that `registerArray` was given. */
  Array,
  Peer,
  Tag,
  /** NO_HANDLE for a message that ended well as it started. */
  Request,
  /** With `Gibibytes`, the size received. After a wait, -1 means that only `test` can tell the outcome. */
  Bytes,
  Gibibytes,
}

export const enum Table {
  Columns = 8,
  Rows = 256,
  /** Just after the rows: how many of them `startRows` and `waitRows` take. */
  Count = 2048,
  /** The request that `waitRows` is waiting for, plus 1. Otherwise 0. */
  Awaited,
  Length,
}

export const ARRAY_SLOTS = 2048;

export const table = new Int32Array(Table.Length);

/** @param at The row's number, times `Table.Columns`. */
export function setRow(at: number, mode: Mode, comm: number, array: number, peer: number, tag: number): void {
  // `| 0` spares V8 a detour through floating point.
  table[at + Column.Mode] = mode | 0;
  table[at + Column.Comm] = comm | 0;
  table[at + Column.Array] = array | 0;
  table[at + Column.Peer] = peer | 0;
  table[at + Column.Tag] = tag | 0;
}

export function bytesInRow(at: number): number {
  return table[at + Column.Bytes] + table[at + Column.Gibibytes] * 0x4000_0000;
}
