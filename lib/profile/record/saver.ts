/**
 * A thread that copies a recording to its file. Launchers kill ranks without warning, and the main thread may
 * be computing or blocked for any length of time.
 */
import { writeSync } from 'node:fs';
import { workerData } from 'node:worker_threads';
import { attempt } from '../../attempt.js';
import { clockMs } from '../../clock.js';
import { withDescriptor } from '../../files/draft.js';
import { Head, RECORD_BYTES, Recording } from '../recording.js';

export interface SaverData {
  readonly buffer: ArrayBufferLike;
  readonly file: string;
  readonly everyMs: number;
}

function saveForever({ buffer, file, everyMs }: SaverData): void {
  const { bytes, records } = new Recording(buffer);
  const fixed = new Uint8Array(records.byteOffset);
  const head = new Float64Array(fixed.buffer, 0, Head.Length);
  const never = new Int32Array(new SharedArrayBuffer(4));
  for (let saved = 0; ; saved = head[Head.Used]) {
    bytes.copy(fixed, 0, 0, fixed.length);
    head[Head.Saved] = clockMs();
    // The last record may have grown, if it is a poll's.
    const from = fixed.length + Math.max(saved - 1, 0) * RECORD_BYTES;
    // Over NFS, only closing shows the bytes to other machines. The head goes last, since it counts the records.
    withDescriptor(file, 'r+', (descriptor) => {
      writeSync(descriptor, bytes, from, fixed.length + head[Head.Used] * RECORD_BYTES - from, from);
      writeSync(descriptor, fixed, 0, fixed.length, 0);
    });
    Atomics.wait(never, 0, 0, everyMs);
  }
}

// The file is gone once the trace is written. A full disk shows when that is tried.
attempt(() => saveForever(workerData as SaverData));
