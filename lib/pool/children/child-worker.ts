import { fileURLToPath } from 'node:url';
import { MpiError } from '../../index.js';
import { type Batch, EMPTY_REPLY, type Loaded, type Reply } from '../protocol.js';
import type { OwnWorker } from '../workers/worker.js';
import { nodeFlagsFor } from './node-flags.js';
import { Supervision } from './supervise.js';
import { type Ending, TaskProcess, describeEnding } from './task-process.js';

export interface TaskModule {
  readonly url: URL;
  /** The pool's `data`, serialized. */
  readonly data: readonly Uint8Array[];
  readonly recycleAfter: number;
}

/** A child that something else kills as it loads is no fault of the module's, unless that happens again and again. */
const MOST_KILLED_STARTS = 10;

const wasKilled = ({ signal }: Ending): boolean => signal === 'SIGKILL' || signal === 'SIGTERM';

/** Runs tasks in a child process, and replaces the child when it has died or has run enough of them. */
export class ChildWorker implements OwnWorker {
  private child: TaskProcess | undefined = undefined;
  /** Until the child has loaded the module. */
  private loading: Promise<Loaded> | undefined = undefined;
  private supervision: Supervision | undefined = undefined;
  private isWithdrawn = false;
  private isStopped = false;
  private nodeFlags: string[] | undefined = undefined;
  private retired: Promise<unknown> = Promise.resolve();

  constructor(
    readonly rank: number,
    private readonly module: TaskModule,
  ) {}

  start(): Promise<Loaded> {
    const loading = this.load()
      .catch((cause: Error) => this.loadFailure(cause.message, cause))
      .finally(() => (this.loading = undefined));
    return (this.loading = loading);
  }

  async run(batch: Batch, onPartial: (reply: Reply) => void): Promise<Reply> {
    this.isWithdrawn = false;
    if (this.loading || this.child?.hasExited !== false) {
      const { error } = await (this.loading ?? this.start());
      if (error || this.isWithdrawn) return { ...EMPTY_REPLY, error, cannotLoad: true };
    }
    const child = this.child as TaskProcess;
    const { recycleAfter } = this.module;
    this.supervision = new Supervision(child, batch, recycleAfter - child.tasksRun, onPartial);
    const reply = await this.supervision.reply;
    this.supervision = undefined;
    child.tasksRun += reply.count + (reply.error ? 1 : 0);
    if (child.hasExited || child.tasksRun >= recycleAfter) void this.start();
    return reply;
  }

  withdraw(aborted: readonly number[]): void {
    this.isWithdrawn = true;
    this.supervision?.withdraw(aborted);
  }

  /** Resolves when all children, and what they have started, are gone. */
  async stop(): Promise<void> {
    this.isStopped = true;
    if (this.loading) this.child?.kill();
    await this.loading;
    this.retire();
    await this.retired;
  }

  private retire(): void {
    const [before, stopping] = [this.retired, this.child?.stop()];
    this.retired = before.then(() => stopping);
    this.child = undefined;
  }

  private async load(): Promise<Loaded> {
    const { url, data } = this.module;
    this.retire();
    const flags = (this.nodeFlags ??= nodeFlagsFor(fileURLToPath(url)));
    for (let starts = 1; !this.isStopped; starts++) {
      const child = (this.child = new TaskProcess(flags));
      child.pipe.send({ kind: 'load', url: url.href, parts: data });
      const event = await new Promise<Loaded | Reply | Ending>((resolve) => (child.listener = resolve));
      if (event.kind === 'loaded' && !event.error) return event;
      this.retire();
      if (event.kind === 'loaded') throw event.error;
      if (event.kind === 'ended' && !(wasKilled(event) && starts < MOST_KILLED_STARTS))
        return this.loadFailure(describeEnding(event));
    }
    return this.loadFailure('the pool has closed');
  }

  private loadFailure(reason: string, cause?: Error): Loaded {
    const message = `the task module ${fileURLToPath(this.module.url)} cannot be loaded on rank ${this.rank}: ${reason}`;
    return {
      kind: 'loaded',
      sources: [],
      error: new MpiError('NAPMPI_ERR_MODULE', message, cause && { cause }),
    };
  }
}
