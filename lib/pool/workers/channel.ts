import { performance } from 'node:perf_hooks';
import { ANY_SOURCE, type Comm, type Message, type Request } from '../../index.js';
import type { PoolMessage } from '../protocol.js';

/** Longer than the tick of the other side's timer. */
export const SPIN_MS = 2;
const LONGEST_SLEEP_MS = 25;
const OF_MESSAGES = { tag: 0 };
const OF_PARTS = { tag: 1 };
const LONGEST_ENCLOSED = 2 ** 18;
/** An MPI message holds less than 2 GiB. */
const LONGEST_PIECE = 2 ** 30;

function* piecesOf(parts: readonly Uint8Array[]): Generator<Uint8Array> {
  for (const part of parts)
    for (let start = 0; start < part.length; start += LONGEST_PIECE)
      yield part.subarray(start, start + LONGEST_PIECE);
}

/**
 * Carries the pool's messages between ranks. It waits for them by probing from the event loop. A pending receive would not do: it counts as a
 * stall for NAPMPI_WARN and NAPMPI_TIMEOUT, whereas a task may rightly take hours and a worker idle for days.
 */
export class Channel {
  private sinceMs = 0;
  private spinUntilMs = 0;
  private timer: NodeJS.Timeout | undefined = undefined;
  private wake: (() => void) | undefined = undefined;

  /** @param waitPerSleep A sleep is at most this fraction of the wait so far, which bounds the time that it wastes. */
  constructor(
    private readonly comm: Comm,
    private readonly waitPerSleep: number,
  ) {}

  /** Large parts follow by themselves, each from its memory into its new one. */
  send(dest: number, message: PoolMessage): Request<void>[] {
    const { parts = [] } = message;
    const enclosed = parts[0]?.length <= LONGEST_ENCLOSED ? 1 : 0;
    const following = parts.slice(enclosed);
    const first = [{ ...message, parts: parts.slice(0, enclosed) }, following.map(({ length }) => length)];
    return [
      this.comm.isendValue(first, dest, OF_MESSAGES),
      ...[...piecesOf(following)].map((piece) => this.comm.isend(piece, dest, OF_PARTS)),
    ];
  }

  async receive(probed: Message): Promise<PoolMessage> {
    const [message, lengths] = await probed.irecvValue<[PoolMessage, number[]]>();
    if (lengths.length === 0) return message;
    const following = lengths.map((length) => Buffer.allocUnsafeSlow(length));
    await Promise.all(
      [...piecesOf(following)].map((piece) => this.comm.irecv(piece, probed.source, OF_PARTS)),
    );
    return { ...message, parts: [...(message.parts ?? []), ...following] } as PoolMessage;
  }

  /** Tells that a message has become due, and whether so soon that sleeping would cost more than it saves. */
  expect(soon: boolean): void {
    this.sinceMs = performance.now();
    if (soon) this.spinUntilMs = this.sinceMs + SPIN_MS;
    clearTimeout(this.timer);
    this.wake?.();
  }

  // A probe that fails also takes in what has arrived, which only the next one finds.
  get hasMessage(): boolean {
    const { comm } = this;
    return (comm.iprobe(ANY_SOURCE, OF_MESSAGES) ?? comm.iprobe(ANY_SOURCE, OF_MESSAGES)) !== undefined;
  }

  async next(): Promise<Message> {
    const { comm } = this;
    for (;;) {
      const message = comm.improbe(ANY_SOURCE, OF_MESSAGES) ?? comm.improbe(ANY_SOURCE, OF_MESSAGES);
      if (message) return message;
      await this.pause();
    }
  }

  private pause(): Promise<void> {
    const nowMs = performance.now();
    if (nowMs < this.spinUntilMs) return new Promise((resolve) => setImmediate(resolve));
    const sleepMs = Math.min(Math.floor((nowMs - this.sinceMs) / this.waitPerSleep), LONGEST_SLEEP_MS);
    return new Promise((resolve) => (this.timer = setTimeout((this.wake = resolve), Math.max(sleepMs, 1))));
  }
}
