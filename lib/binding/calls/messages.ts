import type { TypedArray } from '../datatypes.js';
import type { Handle, Span } from './arguments.js';

/** Calls that end a receive return its size in bytes, and leave the rest of its status in `lastStatus`. */
export interface Requests {
  shareStatus(status: Int32Array): void;
  /** Returns -1 while the request is pending. Otherwise the handle is gone, also after an error. */
  test(request: Handle): number;
  wait(request: Handle): number;
  cancel(receive: Handle): void;
  /** Whether a long message began so lately that it may well be under way. */
  transferLikely(): boolean;
  liveRequests(): number;
}

/** These take their arguments from the rows of message-table.ts, and leave their results there. */
interface Messages {
  shareMessageTable(table: Int32Array): void;
  /** Returns false for an array on a resizable buffer, which only blocking calls take. */
  registerArray(slot: number, array: TypedArray): boolean;
  sendRow(): void;
  receiveRow(): void;
  /** Receives by the first row and sends by the second. The arrays must be apart, or the very same memory. */
  sendReceiveRows(): void;
  /** An error of the library's becomes the outcome of the row's request. */
  startRow(): void;
  startRows(): void;
  /** Skips rows that have no request. A request whose outcome is in its row is gone. */
  waitRows(): void;
}

export interface PointToPoint extends Messages {
  /** Uses up the message. It takes a resizable buffer too, so the caller must see that it cannot shrink meanwhile. */
  imrecvArray(message: Handle, buffer: TypedArray): Handle;

  recv(comm: Handle, ...message: [...Span, source: number, tag: number]): number;
  isend(comm: Handle, ...message: [...Span, dest: number, tag: number]): Handle;
  irecv(comm: Handle, ...message: [...Span, source: number, tag: number]): Handle;
  /** Returns -1 if no message matches. */
  iprobe(comm: Handle, source: number, tag: number): number;
  /** Takes a message out of the queue, or returns NO_HANDLE. */
  improbe(comm: Handle, source: number, tag: number): Handle;
  messageBytes(message: Handle): number;
}
