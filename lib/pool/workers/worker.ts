import type { Batch, Reply } from '../protocol.js';

/** Runs one batch at a time. */
export interface Worker {
  readonly rank: number;
  /** @param expectedMs How long the batch is likely to take. */
  run(batch: Batch, expectedMs: number): Promise<Reply>;
  recall(): void;
}
