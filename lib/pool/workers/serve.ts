import type { Comm } from '../../index.js';
import { PAUSE_EVERY_MS } from './batch.js';
import { Channel } from './channel.js';
import type { Worker } from './worker.js';

/** A worker waits long only when there is no work, so it may soon sleep deeply. */
const WAIT_PER_SLEEP = 8;

/** The life of a rank other than 0: runs batches until it is shut down. Returns what the callback threw, if anything. */
export async function serve(comm: Comm, worker: Worker): Promise<Error | undefined> {
  const channel = new Channel(comm, WAIT_PER_SLEEP);
  for (;;) {
    channel.expect(true);
    const message = await channel.receive(await channel.next());
    if (message.kind === 'shutdown') return message.error;
    if (message.kind !== 'batch') continue;
    const looking = setInterval(() => channel.hasMessage && worker.recall(), PAUSE_EVERY_MS).unref();
    const reply = await worker.run(message, 0);
    clearInterval(looking);
    await Promise.all(channel.send(0, reply));
  }
}
