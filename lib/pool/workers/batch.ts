import { setImmediate } from 'node:timers/promises';
import { clockMs } from '../../clock.js';
import { Deserializer, Serializer, type SerializerOptions } from '../../index.js';
import { toSendable } from '../errors.js';
import { type Batch, type Reply, indexAt } from '../protocol.js';
import { BATCH_BYTES } from '../scheduling/batch-sizer.js';

/** How often, between tasks, timers and I/O go on and a withdrawal is looked for. That can take 0.1 ms. */
export const PAUSE_EVERY_MS = 20;

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && typeof (value as PromiseLike<unknown> | null)?.then === 'function';
}

/** Runs the tasks of a batch one after another, until it is done, withdrawn, or has grown too long or large. */
export class BatchRun {
  isWithdrawn = false;
  /** How many tasks have ended. */
  count = 0;
  readonly outcomes: Serializer;
  private readonly startMs = clockMs();

  /** @param deadlineMs By `clockMs`. No task but the first starts after it. */
  constructor(
    private readonly batch: Batch,
    private readonly deadlineMs: number,
    options: SerializerOptions,
  ) {
    this.outcomes = new Serializer(options);
  }

  /** What has finished so far. */
  reply(): Reply {
    return {
      kind: 'reply',
      count: this.count,
      parts: this.outcomes.parts(),
      elapsedMs: clockMs() - this.startMs,
    };
  }

  /** @param between Is called after each task that another may follow, and returns whether it may. */
  async run(task: (input: unknown, index: number) => unknown, between?: () => boolean): Promise<Reply> {
    const { outcomes, batch } = this;
    const inputs = new Deserializer(batch.parts);
    for (let pausedMs = this.startMs, readable = true; readable;) {
      // Each result is serialized at once, since the next task may use its objects again.
      try {
        readable = false;
        const input = inputs.read();
        readable = true;
        const result = task(input, indexAt(batch, this.count));
        outcomes.write(isThenable(result) ? await result : result, 'the result').write(false);
      } catch (error) {
        outcomes.write(toSendable(error)).write(true);
      }
      if (++this.count === batch.count || outcomes.byteLength >= BATCH_BYTES) break;
      if (between && !between()) break;
      let nowMs = clockMs();
      if (nowMs - pausedMs >= PAUSE_EVERY_MS && nowMs < this.deadlineMs) {
        // The first may come before the timers' phase.
        await setImmediate();
        await setImmediate();
        nowMs = pausedMs = clockMs();
      }
      if (this.isWithdrawn || nowMs >= this.deadlineMs) break;
    }
    return this.reply();
  }
}
