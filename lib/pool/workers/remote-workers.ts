import type { Comm, Message } from '../../index.js';
import type { Batch, Reply } from '../protocol.js';
import { Channel, SPIN_MS } from './channel.js';
import type { Worker } from './worker.js';

/** A worker that has replied idles until rank 0 wakes, so that must be a small share of its batch's time. */
const WAIT_PER_SLEEP = 64;

/** The ranks other than 0, each of which is in `serve`. */
export class RemoteWorkers {
  readonly workers: readonly Worker[];
  private readonly channel: Channel;
  private readonly awaited = new Map<number, (message: Message) => void>();

  constructor(comm: Comm) {
    this.channel = new Channel(comm, WAIT_PER_SLEEP);
    this.workers = Array.from({ length: comm.size - 1 }, (_, at) => ({
      rank: at + 1,
      run: (batch, expectedMs) => this.run(at + 1, batch, expectedMs),
      recall: () => void this.channel.send(at + 1, { kind: 'recall' }),
    }));
  }

  /** It blocks, so that it also works as the process exits. */
  shutDown(error?: Error): void {
    const sends = this.workers.flatMap(({ rank }) => this.channel.send(rank, { kind: 'shutdown', error }));
    for (const send of sends) send.wait();
  }

  private async run(rank: number, batch: Batch, expectedMs: number): Promise<Reply> {
    this.channel.send(rank, batch);
    const arrival = new Promise<Message>((resolve) => this.awaited.set(rank, resolve));
    this.channel.expect(expectedMs < SPIN_MS);
    if (this.awaited.size === 1) void this.collect();
    return (await this.channel.receive(await arrival)) as Reply;
  }

  private async collect(): Promise<void> {
    do {
      const message = await this.channel.next();
      this.awaited.get(message.source)?.(message);
      this.awaited.delete(message.source);
    } while (this.awaited.size > 0);
  }
}
