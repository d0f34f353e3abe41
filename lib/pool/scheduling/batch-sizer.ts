/** Long enough to hide the millisecond or two that rank 0 may take to answer, short enough to balance and to stream. */
const BATCH_MS = 100;
/** After this long a worker hands back the rest of its batch. */
export const LONGEST_BATCH_MS = 1.5 * BATCH_MS;
/** A batch ends once its inputs, or its results, are this large. */
export const BATCH_BYTES = 4 * 2 ** 20;
/** With more, the time that rank 0 spends collecting garbage outweighs the round trips that are saved. */
const LARGEST_BATCH = 8192;

/** Finds the size of a batch from the time that tasks have taken of late. */
export class BatchSizer {
  size = 1;
  private tasks = 0;
  private elapsedMs = 0;

  record(tasks: number, elapsedMs: number): void {
    this.tasks = this.tasks / 2 + tasks;
    this.elapsedMs = this.elapsedMs / 2 + elapsedMs;
    // The last batch alone counts if it was slower, since a batch too large costs more than one too small.
    const fitting = Math.round(BATCH_MS / Math.max(this.elapsedMs / this.tasks, elapsedMs / tasks));
    // A few quick tasks say little about the others, so the size at most doubles.
    this.size = Math.max(1, Math.min(fitting, 2 * tasks, LARGEST_BATCH));
  }
}
