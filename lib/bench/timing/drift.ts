/**
 * A shared machine changes its pace within a second, for all contenders at once. The runs just before and after a run
 * show that pace. A run takes no part in its own correction, nor do its contender's others, so their own noise stays.
 */
import { groupBy } from '../../group-by.js';
import { median } from '../../statistics.js';

export interface Sample<Contender> {
  readonly contender: Contender;
  readonly seconds: number;
}

/** On each side. */
const NEIGHBOURS = 5;
/** With fewer, one contender's noise would pass for the machine's. */
const FEWEST_CONTENDERS = 8;

/** A shared machine's pace moves by less than this on its own. */
const CLEAR_FALL = 1.25;

function timesOf<Contender>(samples: readonly Sample<Contender>[]): Map<Contender, number[]> {
  const groups = [...groupBy(samples, ({ contender }) => contender)];
  return new Map(groups.map(([contender, own]) => [contender, own.map(({ seconds }) => seconds)]));
}

/** Whether the contenders' first third of runs took clearly longer than their last. Too few runs count as that. */
export function keptFalling<Contender>(samples: readonly Sample<Contender>[]): boolean {
  const falls = [...timesOf(samples).values()].flatMap((times) => {
    const third = Math.floor(times.length / 3);
    return third > 0 ? median(times.slice(0, third)) / median(times.slice(-third)) : [];
  });
  return falls.length === 0 || median(falls) > CLEAR_FALL;
}

/** Takes all runs in the order of time, and gives each contender's times as at the job's usual pace. */
export function withoutDrift<Contender>(samples: readonly Sample<Contender>[]): Map<Contender, number[]> {
  const raw = timesOf(samples);
  if (raw.size < FEWEST_CONTENDERS) return raw;
  const usual = new Map([...raw].map(([contender, times]) => [contender, median(times)]));
  return timesOf(
    samples.map(({ contender, seconds }, index) => {
      const paces = samples
        .slice(Math.max(0, index - NEIGHBOURS), index + NEIGHBOURS + 1)
        .filter((other) => other.contender !== contender)
        .map((other) => other.seconds / (usual.get(other.contender) ?? NaN));
      return { contender, seconds: seconds / (median(paces) || 1) };
    }),
  );
}
