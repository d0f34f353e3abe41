/** What the SyncThread runs. */
import * as fs from 'node:fs';
import { parentPort } from 'node:worker_threads';
import { CLOSED, DIRTY, ERRNO, type SyncedFile } from './sync-thread.js';

/** Half of the second within which a result is on the disk. */
const PERIOD_MS = 500;

parentPort?.on('message', ({ descriptor, lockPath, state }: SyncedFile) => {
  let syncing = false;
  const timer = setInterval(() => {
    if (Atomics.load(state, CLOSED)) return clearInterval(timer);
    if (!syncing && Atomics.exchange(state, DIRTY, 0)) {
      syncing = true;
      fs.fdatasync(descriptor, (error) => {
        syncing = false;
        // EINVAL is from a file that has no such thing as a sync.
        if (error?.errno && error.code !== 'EINVAL') Atomics.compareExchange(state, ERRNO, 0, error.errno);
      });
    }
    // Closing the file shows the change to other machines. 'r+' does not bring back a lock that was released.
    fs.writeFile(lockPath, String(Date.now()), { flag: 'r+' }, () => undefined);
  }, PERIOD_MS);
});
