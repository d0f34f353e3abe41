/** Records the program's own `performance.measure` spans. A PerformanceObserver would hear of them only when the event loop runs. */
import { type PerformanceEntry, performance } from 'node:perf_hooks';
import { clockMs } from '../../clock.js';
import { Field, RECORD_BYTES, Type } from '../recording.js';
import { compare } from './clocks.js';
import type { Recorder } from './recorder.js';

const LONGEST_NAME = 1000;
/** From the time of `performance` to ours. */
const { offset } = compare(clockMs, () => performance.now());

function addSpan(recorder: Recorder, { name, startTime, duration }: PerformanceEntry): void {
  if (recorder.stopped || !Number.isFinite(startTime + duration)) return;
  const kept = name.slice(0, LONGEST_NAME);
  const bytes = Buffer.byteLength(kept);
  const length = 1 + Math.ceil(bytes / RECORD_BYTES);
  const at = recorder.reserve(length);
  if (at < 0) return;
  const { records, recording } = recorder;
  records[at + Field.Type] = Type.Span;
  records[at + Field.Start] = offset + startTime + Math.min(duration, 0);
  records[at + Field.End] = offset + startTime + Math.max(duration, 0);
  records[at + Field.Bytes] = bytes;
  recording.bytes.write(kept, records.byteOffset + at * 8 + RECORD_BYTES);
  recorder.commit(length);
}

export function recordSpans(recorder: Recorder): void {
  for (const entry of performance.getEntriesByType('measure')) addSpan(recorder, entry);
  const prototype = Object.getPrototypeOf(performance) as { measure(...args: unknown[]): PerformanceEntry };
  const { measure } = prototype;
  prototype.measure = function (...args) {
    const entry = measure.apply(this, args);
    addSpan(recorder, entry);
    return entry;
  };
}
