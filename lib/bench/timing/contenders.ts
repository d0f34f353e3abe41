/** Times contenders in many short runs, in an order that is shuffled each round, so that drift falls on all alike. */
import { type Interval, median, medianInterval } from '../../statistics.js';
import { shareRuns } from './budget.js';
import { keptFalling, type Sample, withoutDrift } from './drift.js';
import { type Loop, callsMadeBy, shuffler, type Ranks, timeRound } from './round.js';
import { adjust, type WarmingLoop, warmUp } from './warm-up.js';

export interface TimingOptions {
  runs: number;
  /** Slow contenders may get as few as this, spread over the same rounds. The default is `runs`. */
  fewestRuns?: number;
  /** Each gets this many, however long that takes. The default is one. */
  assuredRuns?: number;
  /** The time to aim for, warm-up included. Runs get shorter to fit it, down to one call. */
  seconds: number;
  /** To stay within this time, contenders get fewer runs still, down to one. The default is no limit. */
  limitSeconds?: number;
  /** Called between rounds, with the share of the work that is done. */
  onProgress?: (fraction: number, warmingUp: boolean) => void;
}

/** Seconds for one call on the slowest rank, over several runs. */
export interface Timing {
  median: number;
  interval?: Interval;
  /** Of the runs as they were timed. The median and its interval have the machine's drift divided out. */
  min: number;
  max: number;
  runs: number;
  callsPerRun: number;
  /** Whether times had stopped falling when the warm-up ended, or else fell little during the runs. */
  settled: boolean;
}

/** With time to spare, a run is long enough to hide the clock and the ranks' uneven start, and no longer. */
const AMPLE_RUN = { seconds: 0.005, calls: 10 };
/** The ranks' uneven start and end add up to two barriers' time to a run. More runs are not worth one shorter than this. */
const SHORTEST_RUN_BARRIERS = 12;
const WARM_UP_SHARE = 0.2;
/** Of the budget, what runs aim for. Barriers and contenders whose single call is too long take the rest. */
const RUNS_SHARE = 0.4;
/** A run that is this many times too short shows that a stall misled the warm-up. */
const FAR_TOO_SHORT = 8;

interface TimedLoop extends WarmingLoop {
  times: number[];
  /** The part of a run that it is owed. */
  credit: number;
}

function timeBarrier(ranks: Ranks): number {
  const loop: Loop = (calls) => {
    for (let call = 0; call < calls; call++) ranks.barrier();
  };
  return timeRound(ranks, [{ loop, calls: 3 }])[0];
}

export function timeContenders(ranks: Ranks, loops: readonly Loop[], options: TimingOptions): Timing[] {
  if (loops.length === 0) return [];
  const { runs, fewestRuns = runs, assuredRuns = 0, seconds, limitSeconds = Infinity, onProgress } = options;
  const start = ranks.now();
  let barrierSeconds = Infinity;
  const secondsForEach = (seconds * RUNS_SHARE) / loops.length;
  const callsFor = (callSeconds: number): number => {
    const shortest = Math.min(SHORTEST_RUN_BARRIERS * barrierSeconds, secondsForEach / fewestRuns);
    const ample = Math.max(AMPLE_RUN.seconds, AMPLE_RUN.calls * callSeconds);
    const calls = Math.min(ample, Math.max(shortest, secondsForEach / runs)) / callSeconds;
    return calls >= 1 ? Math.round(calls) : 1;
  };

  const contenders = loops.map((loop): TimedLoop => ({
    loop,
    calls: 1,
    seconds: Infinity,
    times: [],
    credit: 0,
  }));
  const settledInTime = warmUp(ranks, contenders, callsFor, seconds * WARM_UP_SHARE, (fraction) => {
    onProgress?.(fraction * WARM_UP_SHARE, true);
    // Barriers get quicker as they warm up, too.
    barrierSeconds = Math.min(barrierSeconds, timeBarrier(ranks));
  });

  const shuffle = shuffler();
  const samples: Sample<TimedLoop>[] = [];
  for (let round = 0; round < runs; round++) {
    onProgress?.(WARM_UP_SHARE + ((1 - WARM_UP_SHARE) * round) / runs, false);
    const spent = ranks.max(ranks.now() - start);
    const claims = contenders.map((each) => ({
      seconds: each.seconds * callsMadeBy(each) + barrierSeconds,
      needed: Math.max(0, fewestRuns - each.times.length),
    }));
    const shares = shareRuns(claims, runs - round, seconds - spent, limitSeconds - spent);
    contenders.forEach((each, index) => {
      each.credit += Math.max(shares[index], assuredRuns - each.times.length) / (runs - round);
    });
    const due = shuffle(contenders).filter(({ credit, times }) => credit >= 0.5 || times.length === 0);
    if (due.length === 0) continue;
    timeRound(ranks, due).forEach((time, index) => {
      const contender = due[index];
      samples.push({ contender, seconds: record(ranks, contender, time, callsFor) });
    });
  }

  const settled = settledInTime || !keptFalling(samples);
  const steady = withoutDrift(samples);
  return contenders.map((contender) => {
    const { calls, times } = contender;
    const [min, max] = [Math.min(...times), Math.max(...times)];
    const corrected = (steady.get(contender) ?? times).map((time) => Math.min(max, Math.max(min, time)));
    return {
      median: median(corrected),
      interval: medianInterval(corrected),
      min,
      max,
      runs: times.length,
      callsPerRun: calls,
      settled,
    };
  });
}

/** Gives the time that counts. */
function record(
  ranks: Ranks,
  contender: TimedLoop,
  seconds: number,
  callsFor: (seconds: number) => number,
): number {
  while (contender.times.length === 0 && callsFor(seconds) >= FAR_TOO_SHORT * contender.calls) {
    adjust(contender, seconds, callsFor);
    [seconds] = timeRound(ranks, [contender]);
  }
  contender.times.push(seconds);
  contender.seconds = median(contender.times);
  contender.credit = Math.max(contender.credit - 1, -0.5);
  return seconds;
}
