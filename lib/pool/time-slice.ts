import { performance } from 'node:perf_hooks';
import { setImmediate } from 'node:timers/promises';

/** Cuts a long loop into slices, between which timers and I/O go on. */
export class TimeSlice {
  private endMs: number;

  constructor(private readonly lengthMs: number = 10) {
    this.endMs = performance.now() + lengthMs;
  }

  get isOver(): boolean {
    return performance.now() >= this.endMs;
  }

  async next(): Promise<void> {
    await setImmediate();
    this.endMs = performance.now() + this.lengthMs;
  }
}
