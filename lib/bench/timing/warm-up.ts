import { geometricMean, median } from '../../statistics.js';
import { type Loop, type Ranks, timeRound } from './round.js';

/** A contender, with what is known of its speed. */
export interface WarmingLoop {
  readonly loop: Loop;
  calls: number;
  /** For one call. */
  seconds: number;
}

/** Beside a call this long, a cold compiler and cold caches do not show. */
const LONG_CALL_SECONDS = 0.01;
/** Times have settled when the last third of the rounds is hardly quicker than the third before. */
const SETTLING = { rounds: 3, ratio: 0.97 };
/** A clock that is too coarse for a loop says nothing of how long the next may be. */
const MOST_GROWTH = 16;

function hasSettled(histories: readonly number[][]): boolean {
  const levels = histories[0].map((_, round) => geometricMean(histories.map((times) => times[round])));
  const third = Math.floor(levels.length / 3);
  if (third < SETTLING.rounds) return false;
  return median(levels.slice(-third)) >= SETTLING.ratio * median(levels.slice(-2 * third, -third));
}

/** Takes a new time for one call, and sets the calls of the next run by it. */
export function adjust(loop: WarmingLoop, seconds: number, callsFor: (seconds: number) => number): void {
  loop.seconds = seconds;
  loop.calls = Math.min(callsFor(seconds), MOST_GROWTH * loop.calls);
}

/**
 * Runs all contenders one after another, round after round, until their times stop falling, since they share the code that the JIT
 * compiler works on. Gives whether that happened in the time allowed.
 */
export function warmUp(
  ranks: Ranks,
  loops: readonly WarmingLoop[],
  callsFor: (seconds: number) => number,
  allowedSeconds: number,
  beforeRound: (fraction: number) => void,
): boolean {
  const start = ranks.now();
  const histories = new Map(loops.map((loop) => [loop, [] as number[]]));
  for (let round = loops, spent = 0; ;) {
    beforeRound(spent && spent / allowedSeconds);
    const times = timeRound(ranks, round);
    round.forEach((loop, index) => {
      const history = histories.get(loop) ?? [];
      history.push(times[index]);
      adjust(loop, Math.min(...history.slice(-SETTLING.rounds)), callsFor);
    });
    round = round.filter(({ seconds }) => seconds < LONG_CALL_SECONDS);
    if (round.length === 0 || hasSettled(round.map((loop) => histories.get(loop) ?? []))) return true;
    spent = ranks.max(ranks.now() - start);
    if (spent >= allowedSeconds) return false;
  }
}
