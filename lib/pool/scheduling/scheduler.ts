import { TimeSlice } from '../time-slice.js';
import type { Batch } from '../protocol.js';
import type { Worker } from '../workers/worker.js';
import type { Item, TaskQueue } from './task-queue.js';

/** A batch that a worker holds. */
interface Assignment {
  readonly queue: TaskQueue;
  readonly items: Item[];
  recalled: boolean;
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
  private readonly assignments = new Map<Worker, Assignment>();
  private woken = false;
  private onIdle: (() => void) | undefined = undefined;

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
  recall(queue: TaskQueue): void {
    for (const [worker, assignment] of this.assignments) {
      if (assignment.queue !== queue || assignment.recalled) continue;
      assignment.recalled = true;
      worker.recall();
    }
  }

  async allIdle(): Promise<void> {
    if (this.assignments.size > 0) await new Promise<void>((resolve) => (this.onIdle = resolve));
  }

  private dispatch(): void {
    for (const slice = new TimeSlice(); this.idle.length > 0 && this.assignNext();) {
      if (slice.isOver) return this.wake();
    }
  }

  /** Returns whether there was a batch. */
  private assignNext(): boolean {
    for (const queue of this.queues) {
      const next = queue.take(this.workers);
      if (!next) continue;
      if (this.queues.delete(queue)) this.queues.add(queue);
      void this.run(this.idle.pop() as Worker, { queue, items: next.items, recalled: false }, next.batch);
      queue.prepare();
      return true;
    }
    return false;
  }

  private async run(worker: Worker, assignment: Assignment, batch: Batch): Promise<void> {
    const { queue, items } = assignment;
    this.assignments.set(worker, assignment);
    const reply = await worker.run(batch, items.length * queue.sizer.taskMs);
    this.assignments.delete(worker);
    this.idle.push(worker);
    queue.settle(items, reply, worker.rank);
    // The program sees these results before more tasks start, so it can stop them.
    this.wake();
    if (this.assignments.size === 0) this.onIdle?.();
  }
}
