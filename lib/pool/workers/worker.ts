import type { Batch, Reply } from '../protocol.js';

/** Runs one batch at a time. */
export interface Worker {
  readonly rank: number;
  /** @param onPartial Gets what has finished, if a task goes on for long. */
  run(batch: Batch, onPartial: (reply: Reply) => void): Promise<Reply>;
  /** @param aborted As in a Withdrawal. */
  withdraw(aborted: readonly number[]): void;
}
