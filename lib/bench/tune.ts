import { createHash } from 'node:crypto';
import { type TuningRow, type TuningTable, shapeOf } from '../engine/state/tuning.js';
import type { Comm } from '../index.js';
import { radixCandidates } from '../model/radix.js';
import { evenCall } from '../plan/collective.js';
import { planCollective } from '../plan/catalog.js';
import type { Descriptor, Pick } from '../plan/collectives/descriptor.js';
import type { AnyCollectiveName } from '../plan/collectives/list.js';
import { loopsOf, commFor, alternating, rootsOf } from './calls.js';
import type { ReportProgress } from './progress.js';
import { ranksOf } from './ranks.js';
import { timeContenders } from './timing/contenders.js';
import { type Loop, type Ranks, timeRound } from './timing/round.js';
import { widthOf, Workload } from './workload.js';

export interface TunedRow extends TuningRow {
  /** For one call. Absent where all candidates had the same plans, so that nothing was timed. */
  readonly seconds?: number;
  /** The time of what `auto` picks without a table. */
  readonly ruleSeconds?: number;
}

export interface Tuned extends TuningTable {
  readonly rows: readonly TunedRow[];
}

/** A first timing is rough, so all within this factor of the best go on to be timed properly. */
const FINALIST_FACTOR = 2;
/** Beyond this size, one that trails by `HOPELESS_FACTOR` and is falling back is not tried again. */
const BANDWIDTH_BOUND_BYTES = 16 * 1024;
const HOPELESS_FACTOR = 3;
/** The built-in rule stands unless it is beaten by this much, and by more than noise. */
const CLEAR_WIN = 0.97;
const RUNS = { runs: 15, fewestRuns: 7 };
const SCREENING_SECONDS = 0.002;

interface Candidate {
  readonly pick: Pick;
  /** Its time over the best one's, at the size before. */
  lag: number;
  hopeless: boolean;
}

/** Whether `auto` has anything to decide. Where exchanging lengths does not pay, ranks do not know the size to decide by. */
export function isTunable({ survey }: Descriptor, { layout }: Comm): boolean {
  return survey?.paysOn(layout) ?? true;
}

/** Finds the fastest algorithm and radix for one collective on one communicator. All ranks take part. */
export class Tuner {
  private readonly comm: Comm;
  private readonly ranks: Ranks;
  private readonly collective: AnyCollectiveName;
  private readonly candidates: Candidate[] = [];

  constructor(
    comm: Comm,
    private readonly descriptor: Descriptor,
  ) {
    this.comm = commFor(descriptor, comm);
    this.ranks = ranksOf(comm);
    this.collective = descriptor.name as AnyCollectiveName;
    for (const [algorithm, { defaultRadix }] of Object.entries(descriptor.algorithms)) {
      const radices = defaultRadix ? radixCandidates(comm.layout.nodeCount, false) : [];
      for (const radix of [undefined, ...radices]) this.candidateFor({ algorithm, radix });
    }
  }

  /** Sizes ascend. Those for which no time is left get no row. */
  tune(sizes: readonly number[], seconds: number, onProgress: ReportProgress): Tuned {
    const { ranks, collective, comm } = this;
    const longest = Math.max(0, ...sizes) * widthOf(this.descriptor, comm.size);
    const workload = new Workload({ type: 'float64' }, longest, comm.rank, comm.size);
    const deadline = ranks.now() + seconds;
    const rows: TunedRow[] = [];
    for (const [index, bytes] of sizes.entries()) {
      const secondsLeft = ranks.max(deadline - ranks.now());
      if (secondsLeft <= 0 && index > 0) break;
      onProgress(collective, index / sizes.length);
      rows.push(this.tuneSize(workload, bytes, secondsLeft / (sizes.length - index)));
    }
    return { collective, ...shapeOf(comm.layout), rows };
  }

  private candidateFor(pick: Pick): Candidate {
    const known = this.candidates.find(
      (each) => each.pick.algorithm === pick.algorithm && each.pick.radix === pick.radix,
    );
    if (known) return known;
    const candidate = { pick, lag: 1, hopeless: false };
    this.candidates.push(candidate);
    return candidate;
  }

  private tuneSize(workload: Workload, bytes: number, seconds: number): TunedRow {
    const { comm, descriptor, ranks } = this;
    const start = ranks.now();
    const rule = this.candidateFor(
      descriptor.pick({ layout: comm.layout, bytes, shared: true, graph: comm.team.graph }),
    );
    const others = this.candidates.filter((candidate) => !candidate.hopeless && candidate !== rule);
    const distinct = this.distinct([rule, ...others], bytes / 8);
    if (distinct.length === 1) return { bytes, ...rule.pick };

    const arrays = workload.arraysFor(descriptor, bytes);
    const screened = distinct.map((candidate) => {
      const loop = alternating(loopsOf(comm, descriptor, arrays, { ...candidate.pick, engine: 'native' }));
      return { candidate, loop, rough: this.screen(loop) };
    });
    const best = Math.min(...screened.map(({ rough }) => rough));
    for (const { candidate, rough } of screened) {
      const lag = rough / best;
      candidate.hopeless =
        bytes >= BANDWIDTH_BOUND_BYTES &&
        lag > HOPELESS_FACTOR &&
        candidate.lag > HOPELESS_FACTOR &&
        lag > candidate.lag;
      candidate.lag = lag;
    }

    const finalists = screened.filter(
      ({ candidate }) => candidate.lag <= FINALIST_FACTOR || candidate === rule,
    );
    const timings = timeContenders(
      ranks,
      finalists.map(({ loop }) => loop),
      { ...RUNS, seconds: Math.max(0, seconds - ranks.max(ranks.now() - start)) },
    );
    const [ruled] = timings;
    const fastest = timings.reduce((a, b) => (b.median < a.median ? b : a));
    const isClear =
      fastest.median < CLEAR_WIN * ruled.median &&
      (fastest.interval?.high ?? Infinity) < (ruled.interval?.low ?? 0);
    const winner = isClear ? fastest : ruled;
    const calls = rootsOf(descriptor, comm).length;
    const { pick } = finalists[timings.indexOf(winner)].candidate;
    return { bytes, ...pick, seconds: winner.median / calls, ruleSeconds: ruled.median / calls };
  }

  /** Keeps the first of those with the same plan on every rank. Timing the rest would only reward noise. */
  private distinct(candidates: Candidate[], count: number): Candidate[] {
    const { layout, rank } = this.comm;
    const call = evenCall(this.collective, layout, count);
    const mine = BigInt64Array.from(candidates, ({ pick: { algorithm, radix } }) => {
      const plan = planCollective(algorithm, layout, call, { radix })(rank);
      return createHash('sha256')
        .update(JSON.stringify([rank, plan]))
        .digest()
        .readBigInt64LE();
    });
    const digests = this.comm.allreduce(mine);
    return candidates.filter((_, index) => digests.indexOf(digests[index]) === index);
  }

  /** The first call also plans and connects, so the best of two more counts. */
  private screen(loop: Loop): number {
    loop(1);
    const [single] = timeRound(this.ranks, [{ loop, calls: 1 }]);
    if (single > SCREENING_SECONDS) return Math.min(single, ...timeRound(this.ranks, [{ loop, calls: 1 }]));
    const run = { loop, calls: Math.ceil(SCREENING_SECONDS / Math.max(single, 1e-7)) };
    return Math.min(...timeRound(this.ranks, [run, run]));
  }
}
