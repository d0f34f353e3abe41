import { performance } from 'node:perf_hooks';
import { MpiError } from '../index.js';
import { checkInputs, checkPoolOptions } from './arguments.js';
import { Checkpoints } from './checkpoint/checkpoints.js';
import { Display } from './progress/display.js';
import { RunQueue } from './scheduling/run-queue.js';
import { lengthOf } from './scheduling/input-reader.js';
import { Scheduler } from './scheduling/scheduler.js';
import { Sweep, type SweepRequest } from './scheduling/sweep.js';
import { type TaskSet, unknownTask } from './tasks.js';
import { TimeSlice } from './time-slice.js';
import type { Inputs, RunOptions, SweepOptions, TaskOutcome } from './types.js';
import { Waiters } from './waiters.js';
import type { Worker } from './workers/worker.js';

const RUN_OPTIONS = ['retries', 'signal', 'timeout'] as const;
const SWEEP_OPTIONS = [...RUN_OPTIONS, 'checkpoint', 'key', 'progress', 'total'] as const;

const ignore = (): void => undefined;

function closedError(): MpiError {
  return new MpiError('NAPMPI_ERR_STATE', "the pool has closed; await its work inside withPool's callback");
}

/** The pool on rank 0, without its types. */
export class Manager {
  private readonly scheduler: Scheduler;
  private readonly display = new Display();
  private readonly runQueues = new Map<string, RunQueue>();
  /** Each with the promise of its `map`. A stream has none. */
  private readonly sweeps = new Map<Sweep, Promise<unknown> | undefined>();
  private readonly checkpoints: Checkpoints;
  private closed = false;
  private readonly waiters = new Waiters();

  constructor(
    private readonly tasks: TaskSet,
    workers: readonly Worker[],
    private readonly progress: boolean,
  ) {
    this.scheduler = new Scheduler(workers);
    // A function that runs in this process may block its event loop, so SIGTERM cannot be put off.
    const runsTasks = !tasks.data && workers[0].rank === 0;
    this.checkpoints = new Checkpoints(tasks, runsTasks ? undefined : () => this.scheduler.collectFinished());
  }

  get workers(): number {
    return this.scheduler.workers;
  }

  readonly run = (name: string, input?: unknown, options: RunOptions = {}): Promise<unknown> => {
    try {
      this.check(name, options, RUN_OPTIONS);
      const queue = this.runQueues.get(name) ?? new RunQueue(name, this.scheduler);
      this.runQueues.set(name, queue);
      return queue.run(input, options);
    } catch (error) {
      return Promise.reject(error);
    }
  };

  readonly map = (name: string, inputs: Inputs<unknown>, options: SweepOptions = {}): Promise<unknown[]> => {
    try {
      const { sweep, outcomes } = this.start(this.request(name, inputs, options, true));
      const results = inOrder(outcomes, lengthOf(inputs) ?? 0);
      this.sweeps.set(sweep, results);
      return results;
    } catch (error) {
      return Promise.reject(error);
    }
  };

  readonly stream = (
    name: string,
    inputs: Inputs<unknown>,
    options: SweepOptions = {},
  ): AsyncGenerator<TaskOutcome<unknown>, void> => this.oneByOne(this.request(name, inputs, options, false));

  /** Lets pending calls of `run` and `map` end. Nobody can be relied on to read a stream, so those are stopped. */
  async finish(): Promise<void> {
    this.closed = true;
    const streams = [...this.sweeps].filter(([, results]) => !results).map(([sweep]) => sweep);
    await Promise.allSettled(streams.map((sweep) => sweep.close(closedError())));
    for (const queue of this.runQueues.values()) await queue.allEnded();
    // A handler on a map's promise would hide a failure that the program does not look at.
    await this.waiters.until(() => ![...this.sweeps.values()].some(Boolean));
    await this.scheduler.allIdle();
    this.checkpoints.close();
  }

  /** Drops all that has not started, since the callback has thrown, and waits for the rest. */
  async abandon(): Promise<void> {
    this.closed = true;
    const reason = closedError();
    for (const queue of this.runQueues.values()) queue.abandon(reason);
    for (const results of this.sweeps.values()) results?.catch(ignore);
    await Promise.allSettled([...this.sweeps.keys()].map((sweep) => sweep.close(reason)));
    await this.scheduler.allIdle();
    this.checkpoints.close();
  }

  private check(name: string, options: RunOptions, known: Parameters<typeof checkPoolOptions>[1]): void {
    if (this.closed) throw closedError();
    const { sources, data } = this.tasks;
    if (!sources.some(([known]) => known === name)) throw unknownTask(sources, name);
    checkPoolOptions(options, known, data !== undefined);
  }

  private request(
    task: string,
    inputs: Inputs<unknown>,
    options: SweepOptions,
    endsOnFailure: boolean,
  ): SweepRequest {
    this.check(task, options, SWEEP_OPTIONS);
    checkInputs(inputs);
    const { checkpoint: file, key } = options;
    const open = file === undefined ? undefined : () => this.checkpoints.open(file, task, key);
    return { ...options, task, openCheckpoint: open, inputs, endsOnFailure };
  }

  private start(request: SweepRequest): { sweep: Sweep; outcomes: AsyncGenerator<TaskOutcome<unknown>[]> } {
    if (this.closed) throw closedError();
    request.signal?.throwIfAborted();
    const { task, inputs, total = lengthOf(inputs), progress = this.progress } = request;
    const tally = { task, total, startMs: performance.now(), succeeded: 0, failed: 0, resumed: 0 };
    if (progress) this.display.add(tally);
    const sweep = new Sweep(request, this.scheduler, tally, () => {
      this.display.remove(tally);
      this.sweeps.delete(sweep);
      this.waiters.wake();
    });
    this.sweeps.set(sweep, undefined);
    return { sweep, outcomes: sweep.outcomes() };
  }

  private async *oneByOne(request: SweepRequest): AsyncGenerator<TaskOutcome<unknown>, void> {
    const { sweep, outcomes } = this.start(request);
    const slice = new TimeSlice();
    for await (const some of outcomes) {
      for (const outcome of some) {
        if (slice.isOver) await slice.next();
        if (sweep.isStopped) break;
        yield outcome;
      }
    }
  }
}

async function inOrder(
  outcomes: AsyncIterable<TaskOutcome<unknown>[]>,
  expected: number,
): Promise<unknown[]> {
  const results = new Array<unknown>(expected);
  let count = 0;
  for await (const some of outcomes) {
    count += some.length;
    for (const { index, value } of some) {
      // A gap would make V8 keep the array as a slow dictionary.
      while (results.length < index) results.push(undefined);
      results[index] = value;
    }
  }
  results.length = count;
  return results;
}
