import { TimeSlice } from '../time-slice.js';
import type { Inputs } from '../types.js';

export interface InputConsumer {
  wantsInput(): boolean;
  addInput(input: unknown): void;
  /** Inputs have come, or may be had in the next slice of time, or have ended. */
  onInputs(): void;
}

/** The length of a collection that can be read more than once. */
export function lengthOf(inputs: Inputs<unknown>): number | undefined {
  if (inputs instanceof Set || inputs instanceof Map) return inputs.size;
  const listed = Array.isArray(inputs) || ArrayBuffer.isView(inputs);
  return listed ? (inputs as unknown as ArrayLike<unknown>).length : undefined;
}

/** Pulls inputs from an iterable while they are wanted, without holding up the event loop. */
export class InputReader {
  ended = false;
  /** What the iterable threw, in a box since that may be undefined. */
  thrown: { readonly error: unknown } | undefined = undefined;
  private readonly isAsync: boolean;
  private readonly iterator: Iterator<unknown> | AsyncIterator<unknown>;
  private pulling = false;
  /** A collection's inputs cost next to nothing, less than a look at the clock. */
  private readonly pullsPerLook: number;

  constructor(
    inputs: Inputs<unknown>,
    private readonly consumer: InputConsumer,
  ) {
    this.isAsync = Symbol.asyncIterator in inputs;
    this.iterator =
      Symbol.asyncIterator in inputs ? inputs[Symbol.asyncIterator]() : inputs[Symbol.iterator]();
    this.pullsPerLook = lengthOf(inputs) === undefined ? 1 : 32;
  }

  pull(): void {
    if (this.ended || this.pulling || !this.consumer.wantsInput()) return;
    if (this.isAsync) void this.pullLater(this.iterator as AsyncIterator<unknown>);
    else this.pullNow(this.iterator as Iterator<unknown>);
  }

  /** Lets a generator run its `finally`. One that is waiting for its next input is not waited for. */
  async close(): Promise<void> {
    if (this.ended) return;
    this.ended = true;
    const closing = Promise.resolve(this.iterator.return?.());
    if (this.pulling) closing.catch(() => undefined);
    else await closing;
  }

  private pullNow(iterator: Iterator<unknown>): void {
    const slice = new TimeSlice();
    try {
      for (let pulls = 1; this.accept(iterator.next()); pulls++) {
        if (pulls % this.pullsPerLook === 0 && slice.isOver) break;
      }
    } catch (error) {
      this.fail(error);
    }
    this.consumer.onInputs();
  }

  private async pullLater(iterator: AsyncIterator<unknown>): Promise<void> {
    const slice = new TimeSlice();
    this.pulling = true;
    try {
      while (!this.ended && this.accept(await iterator.next())) {
        this.consumer.onInputs();
        if (slice.isOver) await slice.next();
      }
    } catch (error) {
      this.fail(error);
    }
    this.pulling = false;
    this.consumer.onInputs();
  }

  /** Returns whether to pull again. */
  private accept(step: IteratorResult<unknown>): boolean {
    if (step.done) this.ended = true;
    if (this.ended) return false;
    this.consumer.addInput(step.value);
    return this.consumer.wantsInput();
  }

  private fail(error: unknown): void {
    this.ended = true;
    this.thrown = { error };
  }
}
