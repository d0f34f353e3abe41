import type { Batch, Loaded, Reply } from '../protocol.js';

/** Runs one batch at a time. */
export interface Worker {
  readonly rank: number;
  /** @param onPartial Gets what has finished, if a task goes on for long. */
  run(batch: Batch, onPartial: (reply: Reply) => void): Promise<Reply>;
  /** @param aborted As in a Withdrawal. */
  withdraw(aborted: readonly number[]): void;
}

/** One that belongs to this rank. */
export interface OwnWorker extends Worker {
  /** It does not reject: the result has the error. */
  start(): Promise<Loaded>;
  stop(): Promise<void>;
}
