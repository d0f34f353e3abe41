/** What timing needs from the ranks. They all call each function here together, with equal arguments. */
export interface Team {
  /** This rank's clock, in seconds. */
  now(): number;
  barrier(): void;
  /** The largest of all ranks' values. Every decision rests on one, so that all ranks decide alike. */
  max(value: number): number;
}

/**
 * Makes a number of calls back to back. The loop is the contender's own, because a loop shared by
 * all would pay for an indirect call each time, which shows when a call takes 0.1 µs.
 */
export type Batch = (calls: number) => void;

export interface TimingOptions {
  runs: number;
  /** The time to aim for, warm-up included. Runs get shorter to fit it, down to one call. */
  seconds: number;
  /** After this time no further round of runs starts. The default is no limit. */
  limitSeconds?: number;
  /** Called between timings, with the share of the work that is done. */
  onProgress?: (fraction: number) => void;
}

/** Seconds for one call on the slowest rank, over several runs. */
export interface Timing {
  median: number;
  min: number;
  max: number;
  runs: number;
  callsPerRun: number;
}

// With time to spare, a run is long enough to hide the clock and the ranks' uneven start, and no longer.
const AMPLE_RUN_SECONDS = 0.025;
const AMPLE_RUN_CALLS = 10;
const RUNS_SPENT_ON_WARM_UP = 2;
// A run that is this many times too short shows that a stall misled the warm-up.
const FAR_TOO_SHORT = 16;

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The seconds that the slowest rank takes for one batch. */
export function timeBatch(team: Team, batch: Batch, calls: number): number {
  team.barrier();
  const start = team.now();
  batch(calls);
  return team.max(team.now() - start);
}

function callsForRun(callSeconds: number, allowedSeconds: number): number {
  const ample = Math.max(AMPLE_RUN_SECONDS / callSeconds, AMPLE_RUN_CALLS);
  return Math.max(1, Math.floor(Math.min(ample, allowedSeconds / callSeconds)));
}

/** Warms a contender up on growing batches, and gives the number of calls for one run. */
function calibrate(team: Team, batch: Batch, allowedSeconds: number): number {
  const start = team.now();
  let fastest = Infinity;
  for (let calls = 1; ;) {
    fastest = Math.min(fastest, timeBatch(team, batch, calls) / calls);
    const wanted = callsForRun(fastest, allowedSeconds);
    const outOfTime = team.max(team.now() - start) > RUNS_SPENT_ON_WARM_UP * allowedSeconds;
    if (wanted < 2 * calls || outOfTime) return Math.min(wanted, 64 * calls);
    calls = Math.min(wanted, 4 * calls);
  }
}

/** Times contenders in turns, so that a change in the machine's load falls on all of them. */
export function timeContenders(team: Team, batches: readonly Batch[], options: TimingOptions): Timing[] {
  const { runs, seconds, limitSeconds = Infinity, onProgress } = options;
  const start = team.now();
  const runSeconds = seconds / (batches.length * (runs + RUNS_SPENT_ON_WARM_UP));
  let done = 0;
  const advance = (): void => onProgress?.(++done / (batches.length * (runs + 1)));

  const contenders = batches.map((batch) => {
    const calls = calibrate(team, batch, runSeconds);
    advance();
    return { batch, calls, times: [] as number[] };
  });
  for (let run = 0; run < runs; run++) {
    // Every other round goes backwards, so that none always follows the same neighbour.
    for (const contender of run % 2 === 0 ? contenders : contenders.toReversed()) {
      const timeCall = (): number => timeBatch(team, contender.batch, contender.calls) / contender.calls;
      let callSeconds = timeCall();
      if (run === 0 && callsForRun(callSeconds, runSeconds) >= FAR_TOO_SHORT * contender.calls) {
        contender.calls = calibrate(team, contender.batch, runSeconds);
        callSeconds = timeCall();
      }
      contender.times.push(callSeconds);
      advance();
    }
    if (team.max(team.now() - start) > limitSeconds) break;
  }
  return contenders.map(({ calls, times }) => ({
    median: median(times),
    min: Math.min(...times),
    max: Math.max(...times),
    runs: times.length,
    callsPerRun: calls,
  }));
}
