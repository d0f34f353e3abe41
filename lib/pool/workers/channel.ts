import { ANY_SOURCE, type Comm, type Message, type Request } from '../../index.js';
import { piecesOf } from '../framing.js';
import type { PoolMessage, Withdrawal, Shutdown } from '../protocol.js';

const OF_MESSAGES = { tag: 0 };
const OF_PARTS = { tag: 1 };
/** Every library sends so short a message whole, so receiving it does not wait for its sender. */
const SURELY_ARRIVED = 1024;
const LONGEST_ENCLOSED = 2 ** 18;

/** Carries the pool's messages between ranks. */
export class Channel {
  constructor(private readonly comm: Comm) {}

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
    const [message, lengths] = (
      probed.byteLength <= SURELY_ARRIVED ? probed.recvValue() : await probed.irecvValue()
    ) as [PoolMessage, number[]];
    if (lengths.length === 0) return message;
    const following = lengths.map((length) => Buffer.allocUnsafeSlow(length));
    await Promise.all(
      [...piecesOf(following)].map((piece) => this.comm.irecv(piece, probed.source, OF_PARTS)),
    );
    return { ...message, parts: [...(message.parts ?? []), ...following] } as PoolMessage;
  }

  /** Unlike a receive, it does not count as a stall: a task may rightly take hours, and a worker idle for days. */
  next(): Request<Message> {
    return this.comm.nextMessage(ANY_SOURCE, OF_MESSAGES);
  }

  /** For messages that have no parts. */
  receiveIfThere(): PoolMessage | undefined {
    const { comm } = this;
    // A probe that fails also takes in what has arrived, which only the next one finds.
    const probed = comm.improbe(ANY_SOURCE, OF_MESSAGES) ?? comm.improbe(ANY_SOURCE, OF_MESSAGES);
    return probed?.recvValue<[Withdrawal | Shutdown]>()[0];
  }
}
