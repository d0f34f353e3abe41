/**
 * The numbers that the quickest calls take and give, in memory that the addon shares. Through Node-API they would
 * take a good part of such a call's time. A row holds a message's envelope, and then its status.
 */

export const enum Mode {
  Send,
  SynchronousSend,
  Receive,
}

/** A status has its source in `Peer`. */
export const enum Column {
  Mode,
  Comm,
  Peer,
  Tag,
  /** A request, or for `startAll` a bound message. */
  Handle,
  /** With `Gibibytes`, the size received. */
  Bytes,
  Gibibytes,
  Outcome,
}

export const enum Outcome {
  /** A receive has ended with its buffer just full. */
  Filled,
  Ended,
  Cancelled,
  /** After `waitAll`: the request is still there, and `test` tells what became of it. */
  Unknown,
}

export const enum Table {
  Columns = 8,
  Rows = 256,
  /** Just after the rows: how many of them `startAll` and `waitAll` take. */
  Count = 2048,
  /** The request that `waitAll` is waiting for, plus 1. Otherwise 0. */
  Awaited,
  /** The handles for `runBound` and `beginBound`. */
  Prepared,
  Arrays,
  Length,
}

export const table = new Int32Array(Table.Length);

/** @param at The row's number, times `Table.Columns`. */
export function setRow(at: number, mode: Mode, comm: number, peer: number, tag: number): void {
  // `| 0` spares V8 a detour through floating point.
  table[at + Column.Mode] = mode | 0;
  table[at + Column.Comm] = comm | 0;
  table[at + Column.Peer] = peer | 0;
  table[at + Column.Tag] = tag | 0;
}

export function bytesInRow(at: number): number {
  return table[at + Column.Bytes] + table[at + Column.Gibibytes] * 0x4000_0000;
}

/** What a probe tells of a message (MPI_Status). */
export interface Envelope {
  readonly source: number;
  readonly tag: number;
  /** Divide by an array's BYTES_PER_ELEMENT for the length that it needs (MPI_Get_count). */
  readonly byteLength: number;
}

/** That of the receive or probe that ended last. */
export function lastEnvelope(): Envelope {
  return { source: table[Column.Peer], tag: table[Column.Tag], byteLength: bytesInRow(0) };
}
