/** Messages between a rank and its child process, over a socket. */
import type { Duplex } from 'node:stream';
import { type Framable, type Heading, PREFIX_BYTES, frame, piecesToWrite, unframe } from '../framing.js';
import type { Batch, Loaded, Withdrawal, Reply } from '../protocol.js';

/** The child's descriptors. */
export const SOCKET = 3;
export const OUTCOME_FILE = 4;

export type ToChild =
  /** The parts are those of the pool's `data`. */
  | { readonly kind: 'load'; readonly url: string; readonly parts: readonly Uint8Array[] }
  | (Batch & { readonly deadlineMs: number })
  | Withdrawal;

export type FromChild =
  | Loaded
  /** `timedOut` is of the last task that it counts. */
  | (Reply & { readonly timedOut: boolean })
  /** The process groups that tasks have started, and that still exist. */
  | { readonly kind: 'groups'; readonly groups: readonly number[] };

export class Pipe<In, Out extends Framable> {
  /** Whether a message has begun to arrive. */
  isReceiving = false;
  private readonly buffers = this.buffersToFill();
  private target = this.buffers.next().value;
  private filled = 0;

  constructor(
    private readonly socket: Duplex,
    private readonly onMessage: (message: In) => void,
  ) {
    socket.on('data', (chunk: Buffer) => this.take(chunk));
    // It means that the other process has ended, which both sides learn in other ways.
    socket.on('error', () => undefined);
  }

  send(message: Out, onWritten?: () => void): void {
    const pieces = piecesToWrite(frame(message));
    pieces.forEach((piece, at) => this.socket.write(piece, at === pieces.length - 1 ? onWritten : undefined));
  }

  private take(chunk: Buffer): void {
    for (let at = 0; at < chunk.length || this.filled === this.target.length;) {
      const copied = chunk.copy(this.target, this.filled, at);
      at += copied;
      this.filled += copied;
      this.isReceiving = true;
      if (this.filled < this.target.length) return;
      this.target = this.buffers.next().value;
      this.filled = 0;
    }
  }

  private *buffersToFill(): Generator<Buffer, never> {
    for (const prefix = Buffer.allocUnsafe(PREFIX_BYTES); ;) {
      yield prefix;
      const text = Buffer.allocUnsafe(prefix.readUInt32LE());
      yield text;
      const heading = JSON.parse(text.toString()) as Heading;
      const parts = heading.lengths.map((length) => Buffer.allocUnsafe(length));
      yield* parts;
      this.isReceiving = false;
      this.onMessage(unframe(heading, parts));
    }
  }
}
