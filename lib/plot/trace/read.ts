/** Reads what a page shows of a trace from NAPMPI_TRACE. */
import { readSync, statSync } from 'node:fs';
import { attempt } from '../../attempt.js';
import { withDescriptor } from '../../files/draft.js';
import { type ParsedValue, parseJson, readText } from '../../files/index.js';
import { TRACE_VERSION, type TraceSummary } from '../../profile/report/trace.js';

/** Just under the longest string that Node can hold. */
const MAX_TRACE_BYTES = 500 * 2 ** 20;
/** The page has a row for each rank. */
const MOST_RANKS = 2 ** 16;
const SNIFFED_BYTES = 4096;
const RECORD_AGAIN = "record the job again with 'napmpi run --trace FILE'";
const AMOUNT = { min: 0 };

/** A call or a span. Times are in microseconds. */
export interface Slice {
  readonly name: string;
  readonly start: number;
  readonly duration: number;
  readonly count: number;
  readonly algorithm?: string;
  readonly bytes?: number;
  readonly waiting: number;
  readonly lateRank?: number;
  readonly unfinished?: boolean;
}

/** A rank's calls, or some of its spans. */
export interface Thread {
  readonly rank: number;
  readonly isCalls: boolean;
  readonly slices: Slice[];
}

export interface Arrow {
  readonly from: number;
  readonly sent: number;
  readonly to: number;
  readonly arrived: number;
}

export interface Trace {
  readonly summary: TraceSummary;
  /** By rank, with its calls last. */
  readonly threads: Thread[];
  readonly arrows: Arrow[];
}

/** The content, not the name, tells a trace from results. Pipes are not looked at, since that would use them up. */
export function isTrace(file: string): boolean {
  const start = Buffer.alloc(SNIFFED_BYTES);
  // If this fails, the reader of results tells what is wrong.
  attempt(() => statSync(file).isFile() && withDescriptor(file, 'r', (from) => readSync(from, start)));
  return /"(traceEvents|displayTimeUnit)"\s*:/.test(start.toString('latin1').replaceAll('\0', ''));
}

function toSummary(data: ParsedValue): TraceSummary {
  const ranks = data.get('ranks').integer({ min: 1 });
  if (ranks > MOST_RANKS)
    data
      .get('ranks')
      .fail(`is ${ranks}, but a page can show at most ${MOST_RANKS}; open the trace in Perfetto`);
  const rank = (field: ParsedValue): number => field.integer({ min: 0, max: ranks - 1 });
  return {
    ranks,
    failure: data.get('failure').optional()?.string(),
    missingRanks: data.get('missingRanks').items().map(rank),
    droppedEvents: data.get('droppedEvents').integer(AMOUNT),
    clockErrorUs: data.get('clockErrorUs').number(AMOUNT),
    traffic: data
      .get('traffic')
      .items()
      .map((pair) => ({
        from: rank(pair.get('from')),
        to: rank(pair.get('to')),
        messages: pair.get('messages').number(AMOUNT),
        bytes: pair.get('bytes').number(AMOUNT),
        blockBytes: pair.get('blockBytes').number(AMOUNT),
      })),
  };
}

function toSlice(event: ParsedValue): Slice {
  const args = event.get('args').optional();
  const arg = (key: string): ParsedValue | undefined => args?.get(key).optional();
  return {
    name: event.get('name').string(),
    start: event.get('ts').number(AMOUNT),
    duration: event.get('dur').number(AMOUNT),
    count: arg('calls')?.integer({ min: 1 }) ?? 1,
    algorithm: arg('algorithm')?.string(),
    bytes: arg('bytes')?.number(AMOUNT),
    waiting: arg('waitingUs')?.number(AMOUNT) ?? 0,
    lateRank: arg('lateRank')?.integer(AMOUNT),
    unfinished: arg('unfinished')?.boolean(),
  };
}

/** A trace names each of its ranks, so a short file cannot ask for a long page. */
function checkRanks(root: ParsedValue, { ranks, missingRanks }: TraceSummary): void {
  const events = root.get('traceEvents').items();
  if (events.length === 0) root.get('traceEvents').fail(`is empty; ${RECORD_AGAIN}`);
  const named = new Set([...missingRanks, ...events.map((event) => event.get('pid').value)]).size;
  if (named >= ranks) return;
  root
    .get('otherData')
    .get('ranks')
    .fail(`is ${ranks}, but the trace names only ${named} of them; ${RECORD_AGAIN}`);
}

export function readTrace(file: string): Trace {
  const root = parseJson(readText(file, MAX_TRACE_BYTES), file, TRACE_VERSION);
  const summary = toSummary(root.get('otherData'));
  checkRanks(root, summary);
  const calls = Array.from({ length: summary.ranks }, (_, rank): Thread => ({
    rank,
    isCalls: true,
    slices: [],
  }));
  const spans = new Map<string, Thread>();
  const ends = { s: new Map<unknown, [number, number]>(), f: new Map<unknown, [number, number]>() };

  for (const event of root.get('traceEvents').items()) {
    const phase = event.get('ph').string();
    if (phase !== 'X' && phase !== 's' && phase !== 'f') continue;
    const rank = event.get('pid').integer({ min: 0, max: summary.ranks - 1 });
    if (phase !== 'X') {
      ends[phase].set(event.get('id').value, [rank, event.get('ts').number(AMOUNT)]);
    } else if (event.get('cat').value === 'mpi') {
      calls[rank].slices.push(toSlice(event));
    } else {
      const key = `${rank} ${event.get('tid').integer()}`;
      if (!spans.has(key)) spans.set(key, { rank, isCalls: false, slices: [] });
      spans.get(key)?.slices.push(toSlice(event));
    }
  }

  const threads = [...spans.values(), ...calls].sort((a, b) => a.rank - b.rank);
  for (const { slices } of threads) slices.sort((a, b) => a.start - b.start || b.duration - a.duration);
  const arrows = [...ends.s].flatMap(([id, [from, sent]]) => {
    const end = ends.f.get(id);
    return end ? [{ from, sent, to: end[0], arrived: end[1] }] : [];
  });
  return { summary, threads, arrows };
}
