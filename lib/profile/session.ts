/** One rank's part in profiling a job, from `init` to the job's end, be that good or bad. */
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { clockMs } from '../clock.js';
import type { Handle } from '../binding/addon.js';
import { addon } from '../binding/load.js';
import { postReceive, postSend } from '../binding/messages.js';
import { broadcastText, gatherNumbers } from '../engine/communicator/gather.js';
import type { Team } from '../engine/communicator/team.js';
import { report } from '../engine/diagnostics/report.js';
import { observation } from '../engine/observer.js';
import { type OpenHandle, openHandles } from '../engine/state/open-handles.js';
import type { Profiling } from '../engine/state/runtime.js';
import { Parts } from './parts.js';
import { type Alignment, alignClock } from './record/clocks.js';
import { RecordingObserver } from './record/observer.js';
import type { SaverData } from './record/saver.js';
import { recordSpans } from './record/spans.js';
import { Head, Recording } from './recording.js';
import { formatProfile } from './report/table.js';
import { buildTimeline } from './report/timeline.js';
import { writeTrace } from './report/trace.js';
import { findWaiting } from './report/waiting.js';

export { prepareTrace } from './parts.js';

/** By default the ranks share this many, so that rank 0 has room for them all, and readers for the trace. */
const EVENTS_PER_JOB = 2 ** 19;
const LEAST_EVENTS_PER_RANK = 2 ** 10;
const SAVE_EVERY_MS = 200;
/** How long a failing rank puts off the abort: for the others' parts, and for another rank that joins them. */
const WAIT_FOR_PARTS_MS = 3000;
const WAIT_FOR_TRACE_MS = 60_000;

function sleepUntil(done: () => boolean, limitMs: number): void {
  const never = new Int32Array(new SharedArrayBuffer(4));
  for (const end = clockMs() + limitMs; !done() && clockMs() < end;)
    Atomics.wait(never, 0, 0, SAVE_EVERY_MS / 2);
}

class Session implements OpenHandle {
  readonly recorder: RecordingObserver;
  private readonly recording: Recording;
  /** Carries nothing but clocks and recordings, and works even after the world has failed. */
  private readonly comm: Handle;
  private readonly firstAlignment: Alignment;
  private parts: Parts | undefined = undefined;
  private over = false;

  /** Collective. */
  constructor(
    private readonly team: Team,
    private readonly settings: Profiling,
  ) {
    const { rank, size } = team;
    const capacity = settings.events ?? Math.max(LEAST_EVENTS_PER_RANK, Math.floor(EVENTS_PER_JOB / size));
    this.comm = addon.commDup(team.handle);
    this.recording = Recording.create(gatherNumbers(this.comm, [Date.now()])[0], rank, size, capacity);
    this.recorder = new RecordingObserver(this.recording, (status) => this.fail(status));
    this.firstAlignment = alignClock(this.comm, team.roster);
    const { head } = this.recording;
    head[Head.Offset] = this.firstAlignment.offset;
    head[Head.ClockError] = this.firstAlignment.error;
    head[Head.Began] = clockMs();
    if (settings.trace !== undefined) this.keepSaving(new Parts(settings.trace));
  }

  /** Collective, so that no rank seems late for having started slowly. */
  begin(): void {
    addon.wait(addon.ibarrier(this.comm));
    this.recording.head[Head.Began] = clockMs();
    observation.listen(this.recorder);
  }

  letGo(): void {
    this.recorder.stop();
  }

  /** Collective. The recordings travel as messages, so the ranks need not share a file system. */
  release(): void {
    this.over = true;
    this.correctDrift();
    const { comm, recording } = this;
    const lengths = gatherNumbers(comm, [recording.usedBytes]);
    let done = false;
    if (recording.rank === 0) {
      const others = Array.from(lengths.subarray(1), (length, index) => {
        const bytes = new Uint8Array(length);
        addon.wait(postReceive(comm, bytes, index + 1, 0));
        return new Recording(bytes.buffer);
      });
      done = this.publish(() => [recording, ...others]);
    } else {
      addon.wait(postSend(comm, recording.bytes.subarray(0, recording.usedBytes), 0, 0));
    }
    if (broadcastText(comm, String(done)) === 'true') this.parts?.remove(recording.rank);
    addon.commFree(comm);
  }

  /** Leaves what can be had without the other ranks' help. */
  fail(status: number): void {
    if (this.over) return;
    this.over = true;
    this.recorder.stop();
    const { recording, parts } = this;
    const failure = `rank ${recording.rank} ended the job with status ${status}`;
    if (!parts) this.publish(() => [recording], failure);
    // Several ranks may fail at once, and the first to abort kills the one that writes.
    else if (!parts.lock()) sleepUntil(() => !parts.exist, WAIT_FOR_TRACE_MS);
    else if (this.publish(() => this.savedSinceFailure(parts), failure)) parts.remove();
  }

  private savedSinceFailure(parts: Parts): Recording[] {
    const endOf = (recording: Recording): number => recording.aligned(recording.head[Head.Saved]);
    const failedAt = this.recording.aligned(clockMs());
    let others: Recording[] = [];
    sleepUntil(() => {
      others = parts.read().filter(({ rank }) => rank !== this.recording.rank);
      return others.every((other) => endOf(other) >= failedAt);
    }, WAIT_FOR_PARTS_MS);
    return [this.recording, ...others].sort((a, b) => a.rank - b.rank);
  }

  private keepSaving(parts: Parts): void {
    try {
      const workerData: SaverData = {
        buffer: this.recording.bytes.buffer,
        file: parts.create(this.recording),
        everyMs: SAVE_EVERY_MS,
      };
      // Without the program's preloads and standard streams, the thread needs nothing of the main one.
      const apart = { execArgv: [], env: {}, stdout: true, stderr: true };
      new Worker(join(__dirname, 'record', 'saver.js'), { workerData, ...apart }).unref();
      this.parts = parts;
    } catch (error) {
      report(
        `rank ${this.team.rank} will be missing from the trace if the job fails: ${(error as Error).message}`,
      );
    }
  }

  private correctDrift(): void {
    const [first, last] = [this.firstAlignment, alignClock(this.comm, this.team.roster)];
    const { head } = this.recording;
    const change = last.offset - first.offset;
    if (Math.abs(change) > first.error + last.error)
      head[Head.Drift] = change / (clockMs() - head[Head.Began]);
    head[Head.ClockError] = Math.max(first.error, last.error);
  }

  /** Returns whether it worked. It never throws, since MPI has yet to end. */
  private publish(recordings: () => Recording[], failure?: string): boolean {
    const { table, trace } = this.settings;
    try {
      const timeline = buildTimeline(recordings());
      findWaiting(timeline);
      if (table) report(formatProfile(timeline));
      if (trace !== undefined) report(writeTrace(trace, timeline, failure));
      return true;
    } catch (error) {
      const cure = this.parts ? ` 'napmpi plot ${trace}' tries again from ${this.parts.folder}.` : '';
      report(`${(error as Error).message}.${cure}`);
      return false;
    }
  }
}

/** Collective. Records all calls from now on. */
export function startProfiling(world: Team, settings: Profiling): void {
  const session = new Session(world, settings);
  if (settings.trace !== undefined) recordSpans(session.recorder);
  openHandles.add(session);
  session.begin();
}
