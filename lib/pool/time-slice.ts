import { setImmediate } from 'node:timers/promises';
import { clockMs } from '../clock.js';

const SLICE_MS = 10;

/** Cuts a long loop into slices, between which timers and I/O go on. */
export class TimeSlice {
  private endMs = clockMs() + SLICE_MS;

  get isOver(): boolean {
    return clockMs() >= this.endMs;
  }

  async next(): Promise<void> {
    await setImmediate();
    this.endMs = clockMs() + SLICE_MS;
  }
}
