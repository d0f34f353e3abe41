import { type Comm, type Request, testAll } from '../../index.js';
import type { Batch, Loaded, Reply, Shutdown } from '../protocol.js';
import { PAUSE_EVERY_MS } from './batch.js';
import { Channel } from './channel.js';
import type { Worker } from './worker.js';

/** Returns the shutdown if one has come meanwhile, as it does when rank 0 exits. */
async function answer(channel: Channel, worker: Worker, batch: Batch): Promise<Shutdown | undefined> {
  let shutdown: Shutdown | undefined;
  const look = (): void => {
    for (let message; (message = channel.receiveIfThere());) {
      if (message.kind === 'shutdown') shutdown = message;
      worker.withdraw(message.kind === 'withdraw' ? message.aborted : [...batch.indices.keys()]);
    }
  };
  const looking = setInterval(look, PAUSE_EVERY_MS).unref();
  const sends: Request<void>[] = [];
  const send = (reply: Reply): void => void sends.push(...channel.send(0, reply));
  const reply = await worker.run(batch, send);
  clearInterval(looking);
  send(reply);
  if (!testAll(sends)) await Promise.all(sends);
  return shutdown;
}

/** The life of a rank other than 0: runs batches until it is shut down. Returns what the callback threw, if anything. */
export async function serve(comm: Comm, worker: Worker, loaded?: Loaded): Promise<Error | undefined> {
  const channel = new Channel(comm);
  if (loaded) await Promise.all(channel.send(0, loaded));
  for (;;) {
    const message = await channel.receive(await channel.next());
    const last = message.kind === 'batch' ? await answer(channel, worker, message) : message;
    if (last?.kind === 'shutdown') return last.error;
  }
}
