import { type TaskTable, checkTaskName } from '../arguments.js';
import { type Batch, OUT_OF_BAND, type Reply } from '../protocol.js';
import { BATCH_BYTES } from '../scheduling/batch-sizer.js';
import { BatchRun } from './batch.js';
import type { Worker } from './worker.js';

/** Runs tasks in this process. Rank 0 copies their values too, so that a program behaves as it will on many ranks. */
export class LocalWorker implements Worker {
  private current: BatchRun | undefined = undefined;

  constructor(
    readonly rank: number,
    private readonly tasks: TaskTable,
  ) {}

  async run(batch: Batch): Promise<Reply> {
    const { rank, tasks } = this;
    const parts =
      rank === 0 ? batch.parts.map((part, at) => (at === 0 ? part : new Uint8Array(part))) : batch.parts;
    // An array of BATCH_BYTES ends its batch, and so is sent before another task could write to it.
    const options = { outOfBand: OUT_OF_BAND, borrow: rank === 0 ? Infinity : BATCH_BYTES };
    const task = Object.hasOwn(tasks, batch.task)
      ? tasks[batch.task]
      : () => checkTaskName(tasks, batch.task);
    this.current = new BatchRun({ ...batch, parts }, options);
    try {
      return await this.current.run((input) => task.call(tasks, input));
    } finally {
      this.current = undefined;
    }
  }

  recall(): void {
    if (this.current) this.current.isRecalled = true;
  }
}
