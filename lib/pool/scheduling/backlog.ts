import { toFailure, toTaskError } from '../transport/failure.js';
import type { Reply } from '../transport/letters.js';
import { type Parcel, unpack } from '../transport/parcel.js';
import type { TaskError } from '../types.js';
import { BATCH_BYTES, Pace } from './pace.js';

/** One input, from when it is given until its task has ended. */
export interface Job {
  readonly index: number;
  readonly input: Parcel;
  readonly bytes: number;
  retries: number;
}

/** Jobs for one task that wait for a worker. Subclasses bring the jobs, and take their outcomes. */
export abstract class Backlog<J extends Job = Job> {
  readonly pace = new Pace();
  /** Batches that workers hold. */
  protected running = 0;
  protected waitingBytes = 0;
  /** A queue of two stacks. The next job is the last of `front`. */
  private front: J[] = [];
  private back: J[] = [];

  constructor(readonly task: string) {}

  /** How many jobs are yet to be added, or Infinity if that is not known. */
  protected abstract get toCome(): number;
  /** Gets the next batch ready, while a worker runs the last. */
  abstract prepare(): void;
  protected abstract isWanted(job: J): boolean;
  protected abstract succeed(job: J, value: unknown): void;
  protected abstract fail(job: J, error: TaskError): void;

  protected get waiting(): number {
    return this.front.length + this.back.length;
  }

  /** The next batch, which may be empty. */
  take(workers: number): J[] {
    // Batches shrink toward the end, so that all workers finish together.
    const share = workers === 1 ? Infinity : Math.ceil((this.waiting + this.toCome) / (2 * workers));
    const size = Math.min(this.pace.size, share);
    const jobs: J[] = [];
    for (let bytes = 0; jobs.length < size && bytes < BATCH_BYTES;) {
      if (this.front.length === 0) [this.front, this.back] = [this.back.reverse(), []];
      const job = this.front.pop();
      if (!job) break;
      this.waitingBytes -= job.bytes;
      if (!this.isWanted(job)) continue;
      bytes += job.bytes;
      jobs.push(job);
    }
    if (jobs.length > 0) this.running++;
    return jobs;
  }

  /** Takes a worker's reply to a batch. Jobs that it did not start, or that may fail once more, are next in line. */
  settle(jobs: J[], { parcels, failures, elapsedMs }: Reply, rank: number): void {
    this.running--;
    if (parcels.length > 0) this.pace.record(parcels.length, elapsedMs);
    for (let at = jobs.length - 1; at >= parcels.length; at--) this.putBack(jobs[at]);
    for (let at = 0; at < parcels.length; at++) {
      const job = jobs[at];
      const failure = failures.size > 0 && failures.get(at);
      if (!failure) this.unpackResult(job, parcels[at], rank);
      else if (!this.isWanted(job)) continue;
      else if (job.retries-- > 0) this.putBack(job);
      else this.fail(job, toTaskError(failure, rank, job.index));
    }
  }

  protected add(job: J): void {
    this.back.push(job);
    this.waitingBytes += job.bytes;
  }

  protected deliver(job: J, value: unknown): void {
    if (this.isWanted(job)) this.succeed(job, value);
  }

  private putBack(job: J): void {
    this.front.push(job);
    this.waitingBytes += job.bytes;
  }

  private unpackResult(job: J, result: Parcel, rank: number): void {
    try {
      this.deliver(job, unpack(result));
    } catch (error) {
      this.fail(job, toTaskError(toFailure(error), rank, job.index));
    }
  }
}
