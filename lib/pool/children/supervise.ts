import { clockMs } from '../../clock.js';
import { MpiError } from '../../index.js';
import { previewValue } from '../../arguments.js';
import { type Batch, EMPTY_REPLY, type Reply, indexAt } from '../protocol.js';
import { LONGEST_BATCH_MS } from '../scheduling/batch-sizer.js';
import { type Ending, type TaskProcess, describeEnding } from './task-process.js';

/** How long a task has, once its signal has aborted, to end by itself. */
const GRACE_MS = 250;
/** A longer delay would make a timer fire at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/**
 * Sends a child a batch and watches over it. The child starts no task after the batch's deadline, so from then on the
 * outcome file says for good which one is running. Only then is the child killed for it, lest another take the blame.
 */
export class Supervision {
  readonly reply: Promise<Reply>;
  private readonly startMs = clockMs();
  private readonly deadlineMs: number;
  /** When the inputs had all been sent, and so the first task could start. */
  private sentMs = Infinity;
  /** The running task's place in the batch, once the deadline has passed. */
  private last: number | undefined = undefined;
  /** When each place was aborted. */
  private readonly abortedMs = new Map<number, number>();
  private killedFor: 'timeout' | 'abort' | undefined = undefined;
  private timer: NodeJS.Timeout | undefined = undefined;
  private isOver = false;

  /** @param most How many more tasks the child may run. */
  constructor(
    private readonly child: TaskProcess,
    private readonly batch: Batch,
    most: number,
    private readonly onPartial: (reply: Reply) => void,
  ) {
    this.deadlineMs = this.startMs + Math.min(LONGEST_BATCH_MS, batch.timeoutMs ?? Infinity);
    if (batch.count > 1) child.outcomeFile.clear();
    else this.last = 0;
    child.forgetErrors();
    this.reply = new Promise((resolve) => {
      child.listener = (event) => {
        if (event.kind === 'loaded') return;
        this.isOver = true;
        clearTimeout(this.timer);
        child.listener = undefined;
        if (event.kind === 'ended') resolve(this.replyAfter(event));
        else if (!event.timedOut) resolve(event);
        else resolve({ ...event, count: event.count - 1, error: this.timeoutError(event.count - 1) });
      };
    });
    child.pipe.send({ ...batch, count: Math.min(batch.count, most), deadlineMs: this.deadlineMs }, () => {
      this.sentMs = clockMs();
      this.check();
    });
  }

  withdraw(aborted: readonly number[]): void {
    this.child.pipe.send({ kind: 'withdraw', aborted });
    const nowMs = clockMs();
    for (const place of aborted) if (!this.abortedMs.has(place)) this.abortedMs.set(place, nowMs);
    this.check();
  }

  private finished(): Reply {
    const outcomes = this.batch.count > 1 && this.child.outcomeFile.read();
    return { ...EMPTY_REPLY, ...outcomes, elapsedMs: clockMs() - this.startMs };
  }

  private check(): void {
    clearTimeout(this.timer);
    if (this.isOver || this.child.hasExited) return;
    if (this.last === undefined) {
      if (clockMs() < this.deadlineMs) return this.checkAt(this.deadlineMs);
      const finished = this.finished();
      this.last = finished.count;
      this.onPartial({ ...finished, isPartial: true });
    }
    const latestStartMs = this.last === 0 ? this.sentMs : this.deadlineMs;
    const timeoutMs = latestStartMs + (this.batch.timeoutMs ?? Infinity);
    const abortMs = this.abortedMs.get(this.last) ?? Infinity;
    if (clockMs() < Math.min(timeoutMs, abortMs)) return this.checkAt(Math.min(timeoutMs, abortMs));
    // A timer of its own also lets a reply in that has waited while this process was blocked.
    this.timer = setTimeout(() => {
      if (this.child.pipe.isReceiving) return this.check();
      this.killedFor = abortMs < timeoutMs ? 'abort' : 'timeout';
      this.child.kill();
    }, GRACE_MS);
  }

  private checkAt(timeMs: number): void {
    if (timeMs === Infinity) return;
    this.timer = setTimeout(() => this.check(), Math.min(Math.ceil(timeMs - clockMs()), LONGEST_TIMER_MS));
  }

  private replyAfter(ending: Ending): Reply {
    const finished = this.finished();
    // The last task may have ended just before its process did.
    if (this.last !== undefined && finished.count > this.last) return finished;
    if (this.killedFor === 'abort') return finished;
    const error = this.killedFor
      ? this.timeoutError(finished.count)
      : this.crashError(finished.count, ending);
    return { ...finished, error };
  }

  private error(code: string, place: number, what: string): MpiError {
    const error = new MpiError(
      code,
      `the task ${previewValue(this.batch.task)}, on the input at index ${indexAt(this.batch, place)}, ${what}`,
    );
    // This process's stack says nothing of the task.
    error.stack = `${error.name}: ${error.message}`;
    return error;
  }

  private timeoutError(place: number): MpiError {
    return this.error(
      'NAPMPI_ERR_TIMEOUT',
      place,
      `took more than its timeout of ${this.batch.timeoutMs} ms`,
    );
  }

  private crashError(place: number, ending: Ending): MpiError {
    const { exitCode, signal, stderr } = ending;
    const error = this.error('NAPMPI_ERR_CRASHED', place, `has crashed: ${describeEnding(ending)}`);
    return Object.assign(error, { exitCode, signal, stderr });
  }
}
