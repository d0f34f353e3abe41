import { type Comm, type Request, testAll } from '../../index.js';
import type { Batch, Loaded, Reply, Shutdown } from '../protocol.js';
import { PAUSE_EVERY_MS } from './batch.js';
import { Channel } from './channel.js';
import type { Worker } from './worker.js';

/** The life of a rank other than 0: runs batches until it is shut down. Returns what the callback threw, if anything. */
export async function serve(comm: Comm, worker: Worker, loaded?: Loaded): Promise<Error | undefined> {
  const channel = new Channel(comm);
  let running: Batch | undefined;
  let shutdown: Shutdown | undefined;
  const look = (): void => {
    for (let message; running && (message = channel.receiveIfThere());) {
      // It comes during a batch if rank 0 exits.
      if (message.kind === 'shutdown') shutdown = message;
      worker.withdraw(message.kind === 'withdraw' ? message.aborted : [...Array(running.count).keys()]);
    }
  };
  const looking = setInterval(look, PAUSE_EVERY_MS).unref();
  const sends: Request<void>[] = loaded ? channel.send(0, loaded) : [];
  const send = (reply: Reply): void => void sends.push(...channel.send(0, reply));
  try {
    for (;;) {
      if (!testAll(sends)) await Promise.all(sends);
      sends.length = 0;
      if (shutdown) return shutdown.error;
      const message = await channel.receive(await channel.next());
      if (message.kind === 'shutdown') return message.error;
      if (message.kind === 'batch') send(await worker.run((running = message), send));
      running = undefined;
    }
  } finally {
    clearInterval(looking);
  }
}
