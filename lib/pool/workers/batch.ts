import { performance } from 'node:perf_hooks';
import { setImmediate } from 'node:timers/promises';
import { Deserializer, Serializer, type SerializerOptions } from '../../index.js';
import { toSendable } from '../errors.js';
import type { Batch, Reply } from '../protocol.js';
import { BATCH_BYTES, LONGEST_BATCH_MS } from '../scheduling/batch-sizer.js';

/** How often, between tasks, timers and I/O go on and a recall is looked for. That can take 0.1 ms. */
export const PAUSE_EVERY_MS = 20;

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && typeof (value as PromiseLike<unknown> | null)?.then === 'function';
}

/** Runs the tasks of a batch one after another, until it is done, recalled, or has grown too long or large. */
export class BatchRun {
  isRecalled = false;
  /** How many tasks have ended. */
  count = 0;
  private readonly outcomes: Serializer;
  private readonly startMs = performance.now();

  constructor(
    private readonly batch: Batch,
    options: SerializerOptions,
  ) {
    this.outcomes = new Serializer(options);
  }

  async run(task: (input: unknown) => unknown): Promise<Reply> {
    const { batch, outcomes, startMs } = this;
    const inputs = new Deserializer(batch.parts);
    for (let pausedMs = startMs, readable = true; readable;) {
      // Each result is serialized at once, since the next task may use its objects again.
      try {
        readable = false;
        const input = inputs.read();
        readable = true;
        const result = task(input);
        outcomes.write(isThenable(result) ? await result : result, 'the result').write(false);
      } catch (error) {
        outcomes.write(toSendable(error)).write(true);
      }
      if (++this.count === batch.count || outcomes.byteLength >= BATCH_BYTES) break;
      let nowMs = performance.now();
      if (nowMs - pausedMs >= PAUSE_EVERY_MS) {
        // The first may come before the timers' phase.
        await setImmediate();
        await setImmediate();
        nowMs = pausedMs = performance.now();
      }
      if (this.isRecalled || nowMs - startMs >= LONGEST_BATCH_MS) break;
    }
    return {
      kind: 'reply',
      count: this.count,
      parts: outcomes.parts(),
      elapsedMs: performance.now() - startMs,
    };
  }
}
