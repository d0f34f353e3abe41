import { TimeSlice } from '../time-slice.js';
import type { Batch, Reply } from '../protocol.js';
import type { Worker } from '../workers/worker.js';
import type { Assignment, TaskQueue } from './task-queue.js';

interface RunningBatch extends Assignment {
  readonly queue: TaskQueue;
  withdrawn: boolean;
}

/**
 * Gives each idle worker a batch, from the queues in turn. Nothing is sent ahead to a busy worker,
 * where it could be stuck behind a long task while others idle.
 */
export class Scheduler {
  readonly workers: number;
  private readonly queues = new Set<TaskQueue>();
  /** The last is the one that came back last, and is the likeliest to be awake. */
  private readonly idle: Worker[];
  private readonly assignments = new Map<Worker, RunningBatch>();
  private woken = false;
  private isPaused = false;
  private readonly onReply: (() => void)[] = [];

  constructor(workers: readonly Worker[]) {
    this.workers = workers.length;
    this.idle = workers.toReversed();
  }

  add(queue: TaskQueue): void {
    this.queues.add(queue);
    this.wake();
  }

  remove(queue: TaskQueue): void {
    this.queues.delete(queue);
  }

  /** Tells that a queue may have a batch now. */
  wake(): void {
    if (this.woken || this.idle.length === 0) return;
    this.woken = true;
    setImmediate(() => {
      this.woken = false;
      this.dispatch();
    });
  }

  /** Keeps workers from starting more of the items that they hold from a queue. */
  withdraw(queue: TaskQueue): void {
    for (const [worker, assignment] of this.assignments) {
      if (assignment.queue !== queue) continue;
      const aborted = assignment.items.flatMap((item, at) => (queue.isAborted(item) ? at : []));
      if (!assignment.withdrawn || aborted.length > 0) worker.withdraw(aborted);
      assignment.withdrawn = true;
    }
  }

  allIdle(): Promise<void> {
    return this.until(() => this.assignments.size === 0);
  }

  /** Starts no more tasks, and resolves when those that were running have ended. */
  collectFinished(): Promise<void> {
    this.isPaused = true;
    for (const worker of this.assignments.keys()) worker.withdraw([]);
    return this.allIdle();
  }

  private dispatch(): void {
    for (const slice = new TimeSlice(); this.idle.length > 0 && !this.isPaused && this.assignNext();) {
      if (slice.isOver) return this.wake();
    }
  }

  /** Returns whether there was a batch. */
  private assignNext(): boolean {
    for (const queue of this.queues) {
      const next = queue.take(this.workers);
      if (!next) continue;
      if (this.queues.delete(queue)) this.queues.add(queue);
      void this.run(
        this.idle.pop() as Worker,
        { queue, items: next.items, settled: undefined, withdrawn: false },
        next.batch,
      );
      queue.prepare();
      return true;
    }
    return false;
  }

  private async run(worker: Worker, assignment: RunningBatch, batch: Batch): Promise<void> {
    const { queue } = assignment;
    this.assignments.set(worker, assignment);
    const settle = (reply: Reply): void => {
      queue.settle(assignment, reply, worker.rank);
      // The program sees these results before more tasks start, so it can stop them.
      this.wake();
      while (this.onReply.length > 0) this.onReply.pop()?.();
    };
    const reply = await worker.run(batch, settle);
    this.assignments.delete(worker);
    this.idle.push(worker);
    settle(reply);
  }

  private async until(condition: () => boolean): Promise<void> {
    while (!condition()) await new Promise<void>((resolve) => this.onReply.push(resolve));
  }
}
