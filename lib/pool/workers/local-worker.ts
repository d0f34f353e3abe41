import { clockMs } from '../../clock.js';
import { setCrashNote } from '../../index.js';
import { previewValue } from '../../arguments.js';
import { watchForWhatIsLeftOpen } from '../left-open.js';
import { type Batch, type Loaded, OUT_OF_BAND, type Reply } from '../protocol.js';
import { BATCH_BYTES, LONGEST_BATCH_MS } from '../scheduling/batch-sizer.js';
import { type TaskTable, sourcesOf, taskNamed } from '../tasks.js';
import { BatchRun } from './batch.js';
import type { OwnWorker } from './worker.js';

/** The only rank cannot put off a SIGTERM, since a task may block it for hours. So it holds results back no longer. */
const LONGEST_UNSAVED_MS = 1;

/** Runs tasks in this process. Rank 0 copies their values too, so that a program behaves as it will on many ranks. */
export class LocalWorker implements OwnWorker {
  private current: BatchRun | undefined = undefined;
  private task: string | undefined = undefined;
  private note = '';
  private index = 0;
  private input: unknown = undefined;
  private reportLeftOpen: (() => void) | undefined = undefined;

  constructor(
    readonly rank: number,
    private readonly tasks: TaskTable,
  ) {}

  async start(): Promise<Loaded> {
    this.reportLeftOpen = watchForWhatIsLeftOpen(this.rank);
    process.on('exit', this.nameInput);
    return { kind: 'loaded', sources: sourcesOf(this.tasks) };
  }

  async stop(): Promise<void> {
    process.off('exit', this.nameInput);
    this.reportLeftOpen?.();
  }

  async run(batch: Batch, onPartial: (reply: Reply) => void): Promise<Reply> {
    const { rank, tasks } = this;
    const parts =
      rank === 0 ? batch.parts.map((part, at) => (at === 0 ? part : new Uint8Array(part))) : batch.parts;
    // An array of BATCH_BYTES ends its batch, and so is sent before another task could write to it.
    const options = { outOfBand: OUT_OF_BAND, borrow: rank === 0 ? Infinity : BATCH_BYTES };
    const longestMs = rank === 0 && batch.isSaved ? LONGEST_UNSAVED_MS : LONGEST_BATCH_MS;
    const run = (this.current = new BatchRun({ ...batch, parts }, clockMs() + longestMs, options));
    const task = taskNamed(tasks, batch.task);
    if (batch.task !== this.task)
      this.note = `rank ${rank} was running the task '${(this.task = batch.task)}' on the input at index`;
    const { note } = this;
    const handBack = (): void => {
      run.isWithdrawn = true;
      onPartial({ ...run.reply(), isPartial: true });
    };
    const timer = batch.count > 1 ? setTimeout(handBack, longestMs) : undefined;
    try {
      return await run.run((input, index) => {
        setCrashNote(note, (this.index = index));
        return task.call(tasks, (this.input = input));
      });
    } finally {
      clearTimeout(timer);
      setCrashNote();
      this.current = this.input = undefined;
    }
  }

  withdraw(): void {
    if (this.current) this.current.isWithdrawn = true;
  }

  private readonly nameInput = (status: number): void => {
    if (this.current && (status !== 0 || this.rank > 0))
      console.error(`napmpi: ${this.note} ${this.index}: ${previewValue(this.input)}`);
  };
}
