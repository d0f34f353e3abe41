import { TimeSlice } from '../time-slice.js';
import type { Reply } from '../protocol.js';
import { Waiters } from '../waiters.js';
import type { Worker } from '../workers/worker.js';
import type { Assignment, TaskQueue } from './task-queue.js';

/**
 * Gives each idle worker a batch, from the queues in turn. Nothing is sent ahead to a busy worker,
 * where it could be stuck behind a long task while others idle.
 */
export class Scheduler {
  readonly workers: number;
  private readonly queues = new Set<TaskQueue>();
  /** The last is the one that came back last, and is the likeliest to be awake. */
  private readonly idle: Worker[];
  private readonly assignments = new Map<Worker, [TaskQueue, Assignment]>();
  private woken = false;
  private isPaused = false;
  private readonly waiters = new Waiters();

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
    for (const [worker, [from, assignment]] of this.assignments) {
      if (from !== queue) continue;
      const aborted = assignment.items.flatMap((item, at) => (queue.isAborted(item) ? at : []));
      if (!assignment.withdrawn || aborted.length > 0) worker.withdraw(aborted);
      assignment.withdrawn = true;
    }
  }

  allIdle(): Promise<void> {
    return this.waiters.until(() => this.assignments.size === 0);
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
      void this.run(this.idle.pop() as Worker, queue, next);
      queue.prepare();
      return true;
    }
    return false;
  }

  private async run(worker: Worker, queue: TaskQueue, assignment: Assignment): Promise<void> {
    this.assignments.set(worker, [queue, assignment]);
    const settle = (reply: Reply): void => {
      queue.settle(assignment, reply, worker.rank);
      // The program sees these results before more tasks start, so it can stop them.
      this.wake();
      this.waiters.wake();
    };
    const reply = await worker.run(assignment.batch, settle);
    this.assignments.delete(worker);
    this.idle.push(worker);
    settle(reply);
  }
}
