/**
 * The program of a child process. It loads the module of tasks and runs its rank's batches. It does not start MPI.
 * scripts/bundle.js joins it into one file, in which the public API has only Serializer and Deserializer.
 */
import { writeSync } from 'node:fs';
import { Socket } from 'node:net';
import { clockMs } from '../../clock.js';
import { Deserializer } from '../../index.js';
import { toSendable } from '../errors.js';
import type { Batch } from '../protocol.js';
import { BATCH_BYTES } from '../scheduling/batch-sizer.js';
import { type TaskTable, loadTasks, sourcesOf, taskNamed } from '../tasks.js';
import type { TaskContext } from '../types.js';
import { BatchRun, isThenable } from '../workers/batch.js';
import { watchDetachedProcesses } from './detached.js';
import { type FromChild, OUTCOME_FILE, Pipe, SOCKET, type ToChild } from './pipe.js';

/** An AbortController costs more than a tiny task, so it is made only if it is used. */
class Context implements TaskContext {
  #controller: AbortController | undefined;

  constructor(
    readonly data: unknown,
    readonly index: number,
  ) {}

  get signal(): AbortSignal {
    return (this.#controller ??= new AbortController()).signal;
  }

  static abort(context: Context, reason?: unknown): void {
    (context.#controller ??= new AbortController()).abort(reason);
  }
}

class Child {
  private readonly pipe: Pipe<ToChild, FromChild>;
  private tasks: TaskTable = {};
  private data: unknown = undefined;
  private current: BatchRun | undefined = undefined;
  /** Of the task that is running. */
  private context: Context | undefined = undefined;
  private timedOut = false;

  constructor(socket: Socket) {
    this.pipe = new Pipe(socket, (message) => {
      if (message.kind === 'load') void this.load(message.url, message.parts);
      else if (message.kind === 'batch') void this.run(message, message.deadlineMs);
      else this.withdraw(message.aborted);
    });
    watchDetachedProcesses((groups) => this.pipe.send({ kind: 'groups', groups }));
  }

  private async load(url: string, data: readonly Uint8Array[]): Promise<void> {
    try {
      this.data = new Deserializer(data).read();
      this.tasks = await loadTasks(url);
      this.pipe.send({ kind: 'loaded', sources: sourcesOf(this.tasks) });
    } catch (error) {
      this.pipe.send({ kind: 'loaded', sources: [], error: toSendable(error) });
    }
  }

  private async run(batch: Batch, deadlineMs: number): Promise<void> {
    // An array of BATCH_BYTES ends its batch. All others must be in the bytes that go to the outcome file.
    const run = (this.current = new BatchRun(batch, deadlineMs, { outOfBand: BATCH_BYTES, borrow: 0 }));
    const task = taskNamed(this.tasks, batch.task);
    const { timeoutMs } = batch;
    this.timedOut = false;
    let written = 0;
    const reply = await run.run(
      (input, index) => {
        const context = (this.context = new Context(this.data, index));
        if (timeoutMs === undefined) return task.call(this.tasks, input, context);
        return this.timed(() => task.call(this.tasks, input, context), context, timeoutMs);
      },
      () => {
        this.context = undefined;
        const [bytes] = run.outcomes.parts();
        try {
          return !this.timedOut && (written += writeSync(OUTCOME_FILE, bytes, written)) === bytes.length;
        } catch {
          // On a full disk, batches are merely short.
          return false;
        }
      },
    );
    this.current = this.context = undefined;
    this.pipe.send({ ...reply, timedOut: this.timedOut });
  }

  /** A task that ends too late has timed out, even if it ends before the rank kills this process. */
  private timed(task: () => unknown, context: Context, timeoutMs: number): unknown {
    const endMs = clockMs() + timeoutMs;
    let timer: NodeJS.Timeout | undefined;
    const finish = (): void => {
      clearTimeout(timer);
      this.timedOut ||= clockMs() > endMs;
    };
    try {
      const result = task();
      if (!isThenable(result)) return result;
      timer = setTimeout(
        () => {
          this.timedOut = true;
          Context.abort(context, new DOMException('The task has timed out', 'TimeoutError'));
        },
        Math.max(Math.ceil(endMs - clockMs()), 1),
      );
      return Promise.resolve(result).finally(finish);
    } finally {
      if (!timer) finish();
    }
  }

  private withdraw(aborted: readonly number[]): void {
    const { current, context } = this;
    if (!current) return;
    current.isWithdrawn = true;
    if (context && aborted.includes(current.count)) Context.abort(context);
  }
}

// What is queued for a full pipe would be lost in a crash.
for (const stream of [process.stdout, process.stderr])
  (stream as { _handle?: { setBlocking?(blocking: boolean): void } })._handle?.setBlocking?.(true);
// A scheduler signals every process of the job. When this one ends is for its rank to say.
process.on('SIGTERM', () => undefined);
new Child(new Socket({ fd: SOCKET }).on('close', () => process.exit(0)));
