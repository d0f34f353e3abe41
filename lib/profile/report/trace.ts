/** Writes a timeline in Chrome's trace event format. Each rank is a process, with a thread for its calls. */
import { writeText } from '../../files/index.js';
import { Head, Traffic } from '../recording.js';
import type { CallEvent, Delivery, Span, Timeline, Track } from './timeline.js';

export const TRACE_VERSION = 1;

/**
 * What a trace holds under `otherData`. The rest is in Chrome's trace event format, with the world rank as `pid`.
 * Calls are `X` events of category `mpi`, whose `args` have `algorithm`, `bytes`, `waitingUs`, `lateRank` and
 * `unfinished` where they apply. Polls within 20 µs of each other are one event, with their number in `args.calls`.
 * The main thread's spans have category `user`, and names of up to 1,000 characters. Events `s` and `f` join a
 * send to an `arrival`, which has the source, tag and bytes.
 */
export interface TraceSummary {
  readonly ranks: number;
  /** How the job ended, unless it ended well. */
  readonly failure?: string;
  /** Those whose recordings were not to be had. */
  readonly missingRanks: number[];
  readonly droppedEvents: number;
  /**
   * How far the ranks' clocks may differ. At the start and the end, rank 0 exchanges 20 messages with each node.
   * Drift in between is taken as steady, and is not corrected if the job fails.
   */
  readonly clockErrorUs: number;
  /** Whole, even if events were dropped. Puts count as messages. `blockBytes` counts collectives' blocks where they end up. */
  readonly traffic: { from: number; to: number; messages: number; bytes: number; blockBytes: number }[];
}

const CHUNK_LENGTH = 2 ** 20;

/** Readers want the slices of a thread to nest, so spans that overlap otherwise get threads of their own. */
function inLanes(spans: readonly Span[]): Span[][] {
  const lanes: { spans: Span[]; openEnds: number[] }[] = [];
  for (const span of spans.toSorted((a, b) => a.start - b.start || b.end - a.end)) {
    let lane = lanes.find(({ openEnds }) => {
      while ((openEnds.at(-1) ?? Infinity) <= span.start) openEnds.pop();
      return span.end <= (openEnds.at(-1) ?? Infinity);
    });
    if (!lane) lanes.push((lane = { spans: [], openEnds: [] }));
    lane.spans.push(span);
    lane.openEnds.push(span.end);
  }
  return lanes.map((lane) => lane.spans);
}

class Events {
  private readonly origin: number;

  constructor(private readonly timeline: Timeline) {
    this.origin = timeline.tracks
      .flatMap(({ recording, spans }) => [
        recording.aligned(recording.head[Head.Began]),
        ...spans.map(({ start }) => start),
      ])
      .reduce((a, b) => Math.min(a, b));
  }

  *all(): Generator<object> {
    for (const track of this.timeline.tracks) yield* this.ofTrack(track);
    for (const [index, delivery] of this.timeline.deliveries.entries())
      yield* this.arrow(delivery, index + 1);
  }

  private nanoseconds(time: number): number {
    return Math.round((time - this.origin) * 1e6);
  }

  private slice({ start, end }: Pick<Span, 'start' | 'end'>): { ph: 'X'; ts: number; dur: number } {
    const [from, to] = [this.nanoseconds(start), this.nanoseconds(end)];
    return { ph: 'X', ts: from / 1000, dur: (to - from) / 1000 };
  }

  private *ofTrack({ recording: { rank, size }, calls, spans }: Track): Generator<object> {
    const label = (name: string, tid: number, args: object): object => ({
      name,
      cat: '__metadata',
      ph: 'M',
      ts: 0,
      pid: rank,
      tid,
      args,
    });
    const tid = threadOf(rank);
    yield label('process_name', tid, { name: `rank ${rank}` });
    yield label('process_sort_index', tid, { sort_index: rank });
    yield label('thread_name', tid, { name: `rank ${rank}` });
    for (const call of calls)
      yield { name: call.kind.name, cat: 'mpi', ...this.slice(call), pid: rank, tid, args: argsOf(call) };
    for (const [index, lane] of inLanes(spans).entries()) {
      const own = tid + (index + 1) * size;
      yield label('thread_name', own, { name: `rank ${rank} spans` });
      for (const span of lane)
        yield { name: span.name, cat: 'user', ...this.slice(span), pid: rank, tid: own, args: {} };
    }
  }

  /** Perfetto ties an end to the slice around it, and DevTools to an event at the very same time. */
  private *arrow({ sender, receiver, bytes, tag }: Delivery, id: number): Generator<object> {
    const at = ({ rank }: CallEvent, nanoseconds: number): object => ({
      cat: 'mpi',
      ts: nanoseconds / 1000,
      pid: rank,
      tid: threadOf(rank),
    });
    const arrival = at(
      receiver,
      Math.max(this.nanoseconds(receiver.start), this.nanoseconds(receiver.end) - 1),
    );
    yield { name: 'message', ph: 's', id, ...at(sender, this.nanoseconds(sender.start)) };
    yield { name: 'message', ph: 'f', bp: 'e', id, ...arrival };
    yield { name: 'arrival', ph: 'i', s: 't', ...arrival, args: { source: sender.rank, tag, bytes } };
  }
}

/** To readers, thread 0 is the kernel's idle task. */
const threadOf = (rank: number): number => rank + 1;

function argsOf({ kind, bytes, count, waiting, lateRank, unfinished }: CallEvent): object {
  return {
    algorithm: kind.algorithm || undefined,
    bytes: bytes || undefined,
    calls: count > 1 ? count : undefined,
    waitingUs: lateRank < 0 ? undefined : Math.round(waiting * 1e6) / 1000,
    lateRank: lateRank < 0 ? undefined : lateRank,
    unfinished: unfinished || undefined,
  };
}

function summarize({ tracks }: Timeline, failure: string | undefined): TraceSummary {
  const recordings = tracks.map(({ recording }) => recording);
  const ranks = [...Array(recordings[0].size).keys()];
  const present = new Set(recordings.map(({ rank }) => rank));
  return {
    ranks: ranks.length,
    failure,
    missingRanks: ranks.filter((rank) => !present.has(rank)),
    droppedEvents: recordings.reduce((sum, { head }) => sum + head[Head.Dropped], 0),
    clockErrorUs: recordings.reduce(
      (most, { head }) => Math.max(most, Math.ceil(head[Head.ClockError] * 1e6) / 1000),
      0,
    ),
    traffic: recordings.flatMap(({ rank: from, traffic }) =>
      ranks.flatMap((to) => {
        const [messages, bytes, blockBytes] = [Traffic.Messages, Traffic.Bytes, Traffic.BlockBytes].map(
          (field) => traffic[to * Traffic.Length + field],
        );
        return messages + blockBytes > 0 ? [{ from, to, messages, bytes, blockBytes }] : [];
      }),
    ),
  };
}

function* textOf(timeline: Timeline, summary: TraceSummary): Generator<string> {
  let text = '{"traceEvents":[';
  let separator = '\n';
  for (const event of new Events(timeline).all()) {
    text += separator + JSON.stringify(event);
    separator = ',\n';
    if (text.length < CHUNK_LENGTH) continue;
    yield text;
    text = '';
  }
  const rest = { displayTimeUnit: 'ns', formatVersion: TRACE_VERSION, otherData: summary };
  yield `${text}\n],\n${JSON.stringify(rest).slice(1)}\n`;
}

/** Writes all of it or leaves the old file as it was. Returns a line for the user. */
export function writeTrace(file: string, timeline: Timeline, failure?: string): string {
  const summary = summarize(timeline, failure);
  writeText(file, textOf(timeline, summary));
  const { droppedEvents, missingRanks, ranks } = summary;
  return [
    `wrote the trace to ${file}.`,
    ...(missingRanks.length > 0
      ? [`It lacks ${missingRanks.length} of the ${ranks} ranks, whose parts are not in this folder.`]
      : []),
    ...(droppedEvents > 0
      ? [`The last ${droppedEvents} events were dropped; NAPMPI_TRACE_EVENTS keeps more.`]
      : []),
  ].join(' ');
}
