import type { TypedArray } from '../datatypes.js';
import type { Handle } from './arguments.js';

/** A call that ends a receive leaves its status in the argument table. NO_HANDLE is a request that has ended well. */
export interface Requests {
  /** Whether it has ended. Its handle is then gone, also after an error. */
  test(request: Handle): boolean;
  wait(request: Handle): void;
  /** Waits for the request of each row, and leaves its outcome there. */
  waitAll(): void;
  pollAllRequests(): void;
  /** Each handle whose request has ended, once, and then NO_HANDLE. It may have been given up or used again since. */
  nextEnded(): Handle;
  cancel(receive: Handle): void;
  /** Whether a long message began so lately that it may well be under way. */
  transferLikely(): boolean;
  liveRequests(): number;
}

/** These take their envelope from the first row of the argument table. */
export interface Messages {
  shareArgumentTable(table: Int32Array): void;
  send(data: TypedArray): void;
  receive(buffer: TypedArray): void;
  /** The second row is the send's. The arrays must be apart, or the very same memory. */
  sendReceive(data: TypedArray, buffer: TypedArray): void;
  /** Leaves a request in the row, whose outcome is any error of the library's. It refuses a resizable buffer. */
  startMessage(array: TypedArray): void;
  /** For `startAll`. The caller keeps the array alive, and sees that it has not been detached. */
  bindMessage(array: TypedArray): Handle;
  freeMessage(bound: Handle): void;
  /** Starts the bound message of each row, and puts a request in its place. */
  startAll(): void;
}

export interface Probes {
  iprobe(comm: Handle, source: number, tag: number): boolean;
  /** Takes a message out of the queue, or returns NO_HANDLE. */
  improbe(comm: Handle, source: number, tag: number): Handle;
  /** Uses up the message. It takes a resizable buffer too, so the caller must see that it cannot shrink meanwhile. */
  imrecv(message: Handle, buffer: TypedArray): Handle;
}
