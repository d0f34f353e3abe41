/** While a traced job runs, each rank's recording lies in a folder beside the trace. A job that is killed leaves it there. */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { attempt } from '../attempt.js';
import { toFileError } from '../files/error.js';
import { FileError, checkWritable } from '../files/index.js';
import { Head, RECORDING_VERSION, Recording } from './recording.js';
import { buildTimeline } from './report/timeline.js';
import { writeTrace } from './report/trace.js';
import { findWaiting } from './report/waiting.js';

const PART = /^rank-\d+\.bin$/;
const LOCK = 'joining';

export class Parts {
  readonly folder: string;

  constructor(trace: string) {
    this.folder = `${trace}.parts`;
  }

  get exist(): boolean {
    return fs.existsSync(this.folder);
  }

  /** Returns the part's file. */
  create(recording: Recording): string {
    const file = this.fileOf(recording.rank);
    fs.mkdirSync(this.folder, { recursive: true });
    fs.writeFileSync(file, recording.bytes.subarray(0, recording.usedBytes));
    return file;
  }

  /** Whether this process is the first to ask for the task of joining the parts. */
  lock(): boolean {
    try {
      fs.writeFileSync(join(this.folder, LOCK), '', { flag: 'wx' });
      return true;
    } catch {
      return false;
    }
  }

  /** Those of the latest job, by rank. */
  read(): Recording[] {
    const all = this.names().flatMap((name) => (PART.test(name) ? readPart(join(this.folder, name)) : []));
    const latest = all.reduce((job, { head }) => Math.max(job, head[Head.Job]), 0);
    return all.filter(({ head }) => head[Head.Job] === latest).sort((a, b) => a.rank - b.rank);
  }

  /** Removes one rank's part, or all. The folder goes once it is empty. */
  remove(rank?: number): void {
    const own = (name: string): boolean => PART.test(name) || name === LOCK;
    const files =
      rank === undefined
        ? this.names()
            .filter(own)
            .map((name) => join(this.folder, name))
        : [this.fileOf(rank)];
    for (const file of files) fs.rmSync(file, { force: true });
    // It holds other ranks' parts, or the user's files.
    attempt(() => fs.rmdirSync(this.folder));
  }

  private fileOf(rank: number): string {
    return join(this.folder, `rank-${rank}.bin`);
  }

  private names(): string[] {
    return this.exist ? fs.readdirSync(this.folder) : [];
  }
}

/** Gives nothing for a part that was cut short. */
function readPart(file: string): Recording[] {
  const { buffer } = new Uint8Array(fs.readFileSync(file));
  if (buffer.byteLength < Recording.fixedBytes(1)) return [];
  const head = new Float64Array(buffer, 0, Head.Length);
  if (head[Head.FormatVersion] !== RECORDING_VERSION)
    throw new FileError(
      file,
      'is not a part that this napmpi can read; upgrade napmpi, or remove the folder',
    );
  if (buffer.byteLength < Recording.fixedBytes(head[Head.Size])) return [];
  const recording = new Recording(buffer);
  head[Head.Ended] ||= Math.max(head[Head.Saved], head[Head.Began]);
  return recording.usedBytes <= buffer.byteLength ? [recording] : [];
}

/** Throws now what writing the trace would throw at the end, and clears away an earlier job's parts. */
export function prepareTrace(file: string): void {
  checkWritable(file);
  try {
    new Parts(file).remove();
  } catch (error) {
    throw toFileError(file, 'write', error);
  }
}

/** Makes the trace from the parts that a killed job has left, if there are any. Returns a line for the user. */
export function recoverTrace(file: string): string | undefined {
  const parts = new Parts(file);
  const recordings = parts.read();
  if (recordings.length === 0) return undefined;
  const timeline = buildTimeline(recordings);
  findWaiting(timeline);
  const line = writeTrace(file, timeline, 'the job was killed');
  parts.remove();
  return line;
}
