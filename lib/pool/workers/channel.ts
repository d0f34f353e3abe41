import { ANY_SOURCE, type Comm, type Message, type Request } from '../../index.js';
import { type Heading, PREFIX_BYTES, frame, piecesOf, unframe } from '../framing.js';
import type { PoolMessage } from '../protocol.js';

const OF_MESSAGES = { tag: 0 };
const OF_PARTS = { tag: 1 };
/** Every library sends so short a message whole, so receiving it does not wait for its sender. */
const SURELY_ARRIVED = 1024;
const LONGEST_ENCLOSED = 2 ** 18;

/** A first part that is short comes with the heading. */
function readHeading(bytes: Buffer): [Heading, enclosed: Buffer[]] {
  const end = PREFIX_BYTES + bytes.readUInt32LE();
  const heading = JSON.parse(bytes.toString('utf8', PREFIX_BYTES, end)) as Heading;
  return [heading, heading.lengths[0] <= LONGEST_ENCLOSED ? [bytes.subarray(end)] : []];
}

/** Carries the pool's messages between ranks. */
export class Channel {
  constructor(private readonly comm: Comm) {}

  /** Large parts follow by themselves, each from its memory into its new one. */
  send(dest: number, message: PoolMessage): Request<void>[] {
    const parts = frame(message);
    const first = Buffer.concat(parts.splice(0, parts[1]?.length <= LONGEST_ENCLOSED ? 2 : 1));
    const sends = [this.comm.isend(first, dest, OF_MESSAGES)];
    for (const piece of piecesOf(parts)) sends.push(this.comm.isend(piece, dest, OF_PARTS));
    return sends;
  }

  async receive(probed: Message): Promise<PoolMessage> {
    const first = Buffer.allocUnsafe(probed.byteLength);
    if (first.length <= SURELY_ARRIVED) probed.recv(first);
    else await probed.irecv(first);
    const [heading, enclosed] = readHeading(first);
    if (enclosed.length === heading.lengths.length) return unframe(heading, enclosed);
    const following = heading.lengths.slice(enclosed.length).map((length) => Buffer.allocUnsafe(length));
    await Promise.all(
      [...piecesOf(following)].map((piece) => this.comm.irecv(piece, probed.source, OF_PARTS)),
    );
    return unframe(heading, [...enclosed, ...following]);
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
    if (!probed) return undefined;
    const bytes = Buffer.allocUnsafe(probed.byteLength);
    probed.recv(bytes);
    return unframe<PoolMessage>(...readHeading(bytes));
  }
}
