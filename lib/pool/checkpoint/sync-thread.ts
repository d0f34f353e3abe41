import { join } from 'node:path';
import { Worker } from 'node:worker_threads';

/** An open checkpoint, as the thread sees it. */
export interface SyncedFile {
  readonly descriptor: number;
  readonly lockPath: string;
  /** Shared memory, with the cells below. */
  readonly state: Int32Array;
}

/** 1 if something has been written since the last sync. */
export const DIRTY = 0;
/** Of the first sync that failed. */
export const ERRNO = 1;
export const CLOSED = 2;

/** Syncs a pool's checkpoints and renews their locks, also while a task or the program blocks the event loop. */
export class SyncThread {
  private thread: Worker | undefined = undefined;

  add(descriptor: number, lockPath: string): Int32Array {
    if (!this.thread) {
      // The program's preloads, such as a TypeScript loader, would only slow it down.
      this.thread = new Worker(join(__dirname, 'sync-thread-main.js'), { execArgv: [], env: {} });
      this.thread.unref();
    }
    const state = new Int32Array(new SharedArrayBuffer(4 * (CLOSED + 1)));
    this.thread.postMessage({ descriptor, lockPath, state } satisfies SyncedFile);
    return state;
  }

  stop(): void {
    void this.thread?.terminate();
  }
}
