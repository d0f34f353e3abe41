import type { Comm, Message } from '../../index.js';
import type { Batch, Loaded, PoolMessage, Reply } from '../protocol.js';
import { Channel } from './channel.js';
import type { Worker } from './worker.js';

/** The ranks other than 0, each of which is in `serve`. */
export class RemoteWorkers {
  readonly workers: readonly Worker[];
  private readonly channel: Channel;
  private readonly awaited = new Map<number, (message: Message) => void>();
  /** Messages that came while the one before from the same rank was still being received. */
  private readonly early = new Map<number, Message>();

  constructor(comm: Comm) {
    this.channel = new Channel(comm);
    this.workers = Array.from({ length: comm.size - 1 }, (_, at) => ({
      rank: at + 1,
      run: (batch, onPartial) => this.run(at + 1, batch, onPartial),
      withdraw: (aborted) => void this.channel.send(at + 1, { kind: 'withdraw', aborted }),
    }));
  }

  /** What each worker says once its child has tried to load the module of tasks. */
  loaded(): Promise<Loaded[]> {
    return Promise.all(this.workers.map(({ rank }) => this.receive(rank) as Promise<Loaded>));
  }

  /** It blocks, so that it also works as the process exits. */
  shutDown(error?: Error): void {
    const sends = this.workers.flatMap(({ rank }) => this.channel.send(rank, { kind: 'shutdown', error }));
    for (const send of sends) send.wait();
  }

  private async run(rank: number, batch: Batch, onPartial: (reply: Reply) => void): Promise<Reply> {
    this.channel.send(rank, batch);
    const reply = (await this.receive(rank)) as Reply;
    if (!reply.isPartial) return reply;
    onPartial(reply);
    return (await this.receive(rank)) as Reply;
  }

  private async receive(rank: number): Promise<PoolMessage> {
    const early = this.early.get(rank);
    if (early && this.early.delete(rank)) return this.channel.receive(early);
    const arrival = new Promise<Message>((resolve) => this.awaited.set(rank, resolve));
    if (this.awaited.size === 1) void this.collect();
    return this.channel.receive(await arrival);
  }

  private async collect(): Promise<void> {
    do {
      const message = await this.channel.next();
      const resolve = this.awaited.get(message.source);
      if (resolve) resolve(message);
      else this.early.set(message.source, message);
      this.awaited.delete(message.source);
    } while (this.awaited.size > 0);
  }
}
